namespace Bpc.Core.Inputs;

/// <summary>Legendre polynomials.</summary>
public sealed record UniformMarginal : BoundedMarginal
{
    public UniformMarginal(double lower, double upper)
        : base(lower, upper) { }

    public override double Cdf(double x) => Share(x);

    public override double Quantile(double probability) => AtShare(probability);

    internal override Recurrence Polynomials(int degree) => new(degree, _ => 0, k => k * k / ((4.0 * k * k) - 1));
}
