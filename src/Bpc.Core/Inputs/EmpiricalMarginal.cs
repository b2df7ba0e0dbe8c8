namespace Bpc.Core.Inputs;

/// <summary>Equal probability on each of the given values. With k distinct values the degree stops at k − 1.</summary>
public sealed record EmpiricalMarginal : BoundedMarginal
{
    private readonly double[] _sorted;
    private readonly int _distinct;

    public EmpiricalMarginal(IReadOnlyCollection<double> values)
        : base(Varying(values).Min(), values.Max())
    {
        _sorted = [.. values.Order()];
        _distinct = 1 + _sorted.Skip(1).Where((value, before) => value > _sorted[before]).Count();
    }

    public override int MaxDegree => Math.Min(DegreeLimit, _distinct - 1);

    public override double Cdf(double x)
    {
        int below = 0,
            above = _sorted.Length;
        while (below < above)
        {
            int middle = (below + above) / 2;
            (below, above) = _sorted[middle] <= x ? (middle + 1, above) : (below, middle);
        }

        return (double)below / _sorted.Length;
    }

    public override double Quantile(double probability) =>
        _sorted[Math.Clamp((int)(probability * _sorted.Length), 0, _sorted.Length - 1)];

    public bool Equals(EmpiricalMarginal? other) => other is not null && _sorted.AsSpan().SequenceEqual(other._sorted);

    public override int GetHashCode() => HashCode.Combine(Lower, Upper, _sorted.Length);

    internal override Recurrence Polynomials(int degree) =>
        Recurrence.Lanczos(degree, _sorted.Select(value => (Standardize(value), 1.0)));

    internal override IEnumerable<(double Node, double Weight)> Discretize(double lower, double upper) =>
        _sorted.Where(value => value >= lower && value <= upper).Select(value => (value, 1.0 / _sorted.Length));

    private static IReadOnlyCollection<double> Varying(IReadOnlyCollection<double> values)
    {
        Require.That(values.Distinct().Skip(1).Any(), "an empirical distribution needs at least two different values");
        return values;
    }
}
