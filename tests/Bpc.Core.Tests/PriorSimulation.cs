using Bpc.Core.Bases;
using MathNet.Numerics.Distributions;

namespace Bpc.Core.Tests;

/// <summary>
/// Draws from each prior, written from its definition in the manual and sharing no code with the sampler.
/// </summary>
internal sealed class PriorSimulation(PolynomialBasis basis, int seed)
{
    public Random Random { get; } = new(seed);

    public double Normal() => MathNet.Numerics.Distributions.Normal.Sample(Random, 0, 1);

    public double HalfCauchy() => Math.Tan(Math.PI / 2 * Random.NextDouble());

    /// <summary>Each returns the outputs' coefficients, and then the hyperparameters in the order of a draw.</summary>
    public (double[][] Coefficients, double[] Hyperparameters) Gaussian() =>
        (
            [
                [.. basis.Terms.Select(_ => 0.5 * Normal())],
            ],
            []
        );

    public (double[][], double[]) Ridge()
    {
        double s = Math.Abs(Normal());
        return (
            [
                [.. basis.Terms.Select((_, j) => (j == 0 ? 10 : s) * Normal())],
            ],
            [s]
        );
    }

    public (double[][], double[]) Horseshoe(double noiseSd, int rows, double sparsity, double slabDf, double slabScale)
    {
        double tau = HalfCauchy() * sparsity * noiseSd / ((1 - sparsity) * Math.Sqrt(rows));
        double c2 = InverseGamma.Sample(Random, slabDf / 2, slabDf * slabScale * slabScale / 2);
        double Sd(double t) => Math.Sqrt(c2 * t * t / (c2 + (t * t)));
        return (
            [
                [.. basis.Terms.Select((_, j) => (j == 0 ? 10 : Sd(tau * HalfCauchy())) * Normal())],
            ],
            [tau, c2]
        );
    }

    public (double[][], double[]) Coregional()
    {
        double[] w = [Normal(), Normal()],
            kappa = [Math.Abs(Normal()), Math.Abs(Normal())],
            common = [.. basis.Terms.Select(_ => Normal())];
        double[] Output(int o) =>
            [.. common.Select(z => Math.Abs(Normal()) * ((w[o] * z) + (Math.Sqrt(kappa[o]) * Normal())))];
        return ([Output(0), Output(1)], [(w[0] * w[0]) + kappa[0], w[0] * w[1], w[0] * w[1], (w[1] * w[1]) + kappa[1]]);
    }

    /// <summary>For one output or two.</summary>
    public (double[][], double[]) Adaptive(int outputs)
    {
        static double Logistic(double x) => 1 / (1 + Math.Exp(-x));
        Dictionary<string, int> uses = basis
            .Terms.Skip(1)
            .SelectMany(Traits)
            .CountBy(trait => trait.Name)
            .ToDictionary();
        Dictionary<string, double> commonEffects = uses.ToDictionary(use => use.Key, _ => Normal());
        double[] commonScatter = [.. basis.Terms.Select(_ => Math.Log(HalfCauchy()))],
            first = [.. basis.Terms.Select(_ => Normal())];
        double angle = 1.2 * Normal();
        double[] correlations =
        [
            .. Enumerable
                .Range(0, Math.Min(3, basis.Terms[^1].TotalDegree))
                .Select(_ => Math.Tanh(angle + (0.5 * Normal()))),
        ];
        List<double> reported = [];
        double[] Output(int o)
        {
            double spread = 0.3 + (3.7 * Logistic(Normal() - 2)),
                sharing = outputs == 1 ? 0 : 0.98 * Logistic(1.8 * Normal());
            double Mix(double common, double own) => (Math.Sqrt(sharing) * common) + (Math.Sqrt(1 - sharing) * own);
            Dictionary<string, double> effects = commonEffects.ToDictionary(
                effect => effect.Key,
                effect => Mix(effect.Value, Normal())
            );
            reported.AddRange([
                Math.Exp((1.5 * effects["level"]) - 1.5),
                Math.Exp((0.7 * effects["degree slope"]) - 1),
                spread,
                .. outputs == 1 ? [] : new[] { sharing },
            ]);
            return
            [
                .. basis.Terms.Select(
                    (term, j) =>
                    {
                        if (j == 0)
                        {
                            return 10 * Normal();
                        }

                        double trend = Traits(term)
                            .Where(trait => uses[trait.Name] >= trait.Fewest)
                            .Sum(trait => trait.Times * (trait.Mean + (trait.Sd * effects[trait.Name])));
                        double sd =
                            1
                            / Math.Sqrt(
                                Math.Exp(-2 * (trend + (spread * Mix(commonScatter[j], Math.Log(HalfCauchy())))))
                                    + (1.0 / 9)
                            );
                        double r = correlations[Math.Min(term.TotalDegree, 3) - 1];
                        return sd * (o == 0 ? first[j] : (r * first[j]) + (Math.Sqrt(1 - (r * r)) * Normal()));
                    }
                ),
            ];
        }

        double[][] coefficients = [.. Enumerable.Range(0, outputs).Select(Output)];
        return (coefficients, [.. reported, .. outputs == 1 ? [] : correlations]);
    }

    private static IEnumerable<(string Name, double Times, double Mean, double Sd, int Fewest)> Traits(Term term) =>
        [
            ("level", 1, -1.5, 1.5, 0),
            ("degree slope", term.TotalDegree - 1, -1, 0.7, 0),
            ("order slope", term.Factors.Count - 1, 0, 0.7, 0),
            ($"degree {term.TotalDegree}", 1, 0, 0.5, 2),
            .. term.Factors.Select(f => ($"input {f.Input}", 1.0, 0.0, 0.8, 2)),
            .. term.Factors.Where(f => f.Degree > 1).Select(f => ($"slope of {f.Input}", f.Degree - 1.0, 0.0, 0.4, 2)),
            .. term.Factors.Select(f => ($"input {f.Input} at degree {f.Degree}", 1.0, 0.0, 0.7, 2)),
            ($"inputs {string.Join(' ', term.Factors.Select(f => f.Input))}", 1, 0, 0.7, 3),
        ];
}
