using Bpc.Core.Bases;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;
using MathNet.Numerics.Distributions;

namespace Bpc.Core.Tests;

/// <summary>
/// Simulation-based calibration (Talts et al. 2018): the truth's rank among posterior draws must be uniform.
/// </summary>
public sealed class CalibrationTests
{
    private const int Ranks = 19,
        Thinning = 6,
        Bins = 5;
    private const double FalseAlarm = 1e-3;

    private static readonly PolynomialBasis Basis = TotalOrder(2, 3);

    public static TheoryData<string> SampledPriors => ["ridge", "horseshoe", "coregional", "adaptive", "adaptive pair"];

    private static int Replicates => Needs.IsLong ? 10_000 : 600;

    [Theory]
    [MemberData(nameof(SampledPriors))]
    [InlineData("gaussian")]
    [InlineData("horseshoe, known noise")]
    [InlineData("coregional, known noise")]
    [InlineData("horseshoe, narrow slab")]
    [InlineData("horseshoe, Student-t")]
    [InlineData("horseshoe, inferred Student-t")]
    public void RanksAreUniform(string kind) =>
        Assert.InRange(LeastPValue(kind, noisePriorScale: 1, Replicates), FalseAlarm, double.PositiveInfinity);

    /// <summary>
    /// So wide a scale takes the term −σ²/2 out of the sampler's density, while the data still come from it.
    /// </summary>
    [Theory]
    [MemberData(nameof(SampledPriors))]
    public void ADroppedTermIsCaught(string kind) =>
        Assert.InRange(LeastPValue(kind, noisePriorScale: 100, 300), 0, FalseAlarm);

    /// <summary>Over all quantities of a draw, with Bonferroni's correction.</summary>
    private static double LeastPValue(string kind, double noisePriorScale, int replicates)
    {
        int[][] ranks = [.. Enumerable.Range(0, replicates).Select(seed => RanksOfTruth(kind, noisePriorScale, seed))];
        double expected = (double)replicates / Bins;
        return ranks[0].Length
            * Enumerable
                .Range(0, ranks[0].Length)
                .Min(q =>
                    1
                    - ChiSquared.CDF(
                        Bins - 1,
                        Enumerable
                            .Range(0, Bins)
                            .Sum(bin =>
                                Math.Pow(ranks.Count(r => r[q] * Bins / (Ranks + 1) == bin) - expected, 2) / expected
                            )
                    )
                );
    }

    private static int[] RanksOfTruth(string kind, double noisePriorScale, int seed)
    {
        // Half the replicates have fewer rows than terms and half more. The dropped term shows only with very few.
        var simulate = new PriorSimulation(Basis, seed);
        int rows =
            noisePriorScale > 1 ? 2
            : seed % 2 == 0 ? 6
            : 14;
        bool isKnown = kind.EndsWith("known noise", StringComparison.Ordinal),
            isStudent = kind.EndsWith("Student-t", StringComparison.Ordinal),
            infersDf = kind.Contains("inferred", StringComparison.Ordinal);
        double noiseDf = infersDf ? Math.Pow(100, simulate.Random.NextDouble()) : 4;
        double[] sds = [isKnown ? 0.3 : Math.Abs(simulate.Normal()), isKnown ? 0.3 : Math.Abs(simulate.Normal())];
        (double df, double slab) = kind.EndsWith("slab", StringComparison.Ordinal) ? (4, 0.3) : (25, 3);
        (Prior prior, (double[][] coefficients, double[] hyperparameters)) = kind switch
        {
            "gaussian" => ((Prior)new GaussianPrior(GaussianBelief.Isotropic(Basis, 0.5)), simulate.Gaussian()),
            "ridge" => (new RidgePrior { Standardize = false }, simulate.Ridge()),
            "coregional" or "coregional, known noise" => (
                new CoregionalPrior { Standardize = false },
                simulate.Coregional()
            ),
            "adaptive" or "adaptive pair" => (
                new AdaptivePrior { Standardize = false },
                simulate.Adaptive(kind == "adaptive" ? 1 : 2)
            ),
            _ => (
                new HorseshoePrior
                {
                    Standardize = false,
                    Sparsity = 0.5,
                    SlabDf = df,
                    SlabScale = slab,
                },
                simulate.Horseshoe(sds[0], rows, 0.5, df, slab)
            ),
        };
        Noise noise = (isKnown ? Noise.Known(sds[0]) : Noise.InferredWithScale(noisePriorScale)) with
        {
            IsStudent = isStudent,
            StudentDf = isStudent && !infersDf ? noiseDf : null,
        };
        Observations[] outputs =
        [
            .. coefficients.Select(
                (alpha, o) =>
                    Sample(
                            rows + o,
                            2,
                            x =>
                                Vectors.Dot(Basis.Evaluate(Matrix.FromRows(x)).Transposed.CopyColumn(0), alpha)
                                + (
                                    sds[o]
                                    * (isStudent ? StudentT.Sample(simulate.Random, 0, 1, noiseDf) : simulate.Normal())
                                ),
                            seed: (ulong)((2 * seed) + o)
                        )
                        .AsOutput(noise, $"y{o}")
            ),
        ];
        double[] truth =
        [
            .. coefficients.SelectMany(alpha => alpha),
            .. sds.Take(isKnown ? 0 : outputs.Length),
            .. hyperparameters,
            .. infersDf ? new[] { noiseDf } : [],
        ];
        var chain = new Chain(
            new Model(Basis, outputs, prior),
            new SamplerSettings { Warmup = 80, Seed = (ulong)seed },
            0
        );
        double[] draw = new double[truth.Length];
        int[] ranks = new int[truth.Length];
        while (chain.Draws < Ranks * Thinning)
        {
            bool isKept = chain.Step(draw) && chain.Draws % Thinning == 0;
            for (int q = 0; q < draw.Length && isKept; q++)
            {
                ranks[q] += draw[q] < truth[q] ? 1 : 0;
            }
        }

        return ranks;
    }
}
