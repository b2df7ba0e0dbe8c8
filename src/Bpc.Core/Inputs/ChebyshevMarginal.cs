namespace Bpc.Core.Inputs;

/// <summary>The arcsine distribution: Chebyshev polynomials of the first kind.</summary>
public sealed record ChebyshevMarginal : BoundedMarginal
{
    public ChebyshevMarginal(double lower, double upper)
        : base(lower, upper) { }

    public override double Cdf(double x) => 2 / Math.PI * Math.Asin(Math.Sqrt(Share(x)));

    public override double Quantile(double probability) => AtShare(Math.Pow(double.SinPi(probability / 2), 2));

    internal override Recurrence Polynomials(int degree) => new(degree, _ => 0, k => k == 1 ? 0.5 : 0.25);
}
