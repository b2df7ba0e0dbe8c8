namespace Bpc.Core.Inputs;

public sealed record TriangularMarginal : BoundedMarginal
{
    public TriangularMarginal(double lower, double mode, double upper)
        : base(lower, upper) => Mode = Require.Between(mode, lower, upper, "mode");

    public double Mode { get; }

    public override double Cdf(double x)
    {
        double share = Share(x),
            peak = Share(Mode);
        return share >= 1 ? 1
            : share < peak ? share * share / peak
            : 1 - ((1 - share) * (1 - share) / (1 - peak));
    }

    public override double Quantile(double probability)
    {
        double peak = Share(Mode);
        return AtShare(
            probability < peak ? Math.Sqrt(probability * peak) : 1 - Math.Sqrt((1 - probability) * (1 - peak))
        );
    }

    internal override Recurrence Polynomials(int degree) =>
        Recurrence.Lanczos(degree, Discretize(Lower, Upper).Select(point => (Standardize(point.Node), point.Weight)));

    internal override IEnumerable<(double Node, double Weight)> Discretize(double lower, double upper)
    {
        double from = Share(lower),
            peak = Share(Mode),
            to = Share(upper);
        IEnumerable<(double Node, double Weight)> rising =
            from < Math.Min(peak, to)
                ? Recurrence.GaussMeasure(from, Math.Min(peak, to), share => 2 * share / peak)
                : [];
        IEnumerable<(double Node, double Weight)> falling =
            Math.Max(peak, from) < to
                ? Recurrence.GaussMeasure(Math.Max(peak, from), to, share => 2 * (1 - share) / (1 - peak))
                : [];
        return rising.Concat(falling).Select(point => (AtShare(point.Node), point.Weight));
    }
}
