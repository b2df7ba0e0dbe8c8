using Bpc.Core.Bases;
using Bpc.Core.Conditions;
using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;
using MathNet.Numerics.Statistics;
using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>
/// The five experiments of arXiv:2203.03508, section 5. It gives its errors only as plots, and B in figures.
/// </summary>
internal static class PaperExperiments
{
    /// <summary>A hundred ways of keeping 15 of the turbine's 21 rows.</summary>
    public static IEnumerable<(Matrix Train, Matrix Test)> Splits(Matrix table) =>
        Enumerable
            .Range(0, 100)
            .Select(repeat =>
            {
                int[] order = [.. Enumerable.Range(0, table.Rows)];
                new RandomSource(1, repeat).Shuffle(order.AsSpan());
                return (table.Pick(order[..15]), table.Pick(order[15..]));
            });

    public static void Run()
    {
        Head("Experiment", "Figure", "The paper", "Ours");
        Turbine();
        Sparsity();
        Matrix sines = Data("sines/test");
        Coregional(
            "Sine pair",
            TotalOrder(7, 3),
            [Data("sines/f1_train"), Data("sines/f2_train")],
            [sines.SliceColumns(0, 8), sines.Transposed.Pick([0, 1, 2, 3, 4, 5, 6, 8]).Transposed],
            4,
            [6.592, 6.975, 8.210]
        );
        Coregional(
            "Three blades",
            TotalOrder(25, 2),
            [.. "abc".Select(blade => Data($"blades/{blade}_train"))],
            [.. "abc".Select(blade => Data($"blades/{blade}_test"))],
            6,
            [24.33, -26.74, 10.32, 33.98, -11.62, 7.629]
        );
    }

    private static void Turbine()
    {
        Matrix rows = Data("ls89/experiment");
        var basis = new PolynomialBasis(Ls89Inputs, IndexSet.TotalOrder(3));
        double[] zero = new double[basis.Count],
            cfd = GaussianBelief.LeastSquares(basis, Data("ls89/cfd").AsOutput());
        string Median(double[] mean, params Condition[] conditions) =>
            $"{Splits(rows).Select(split => new Model(
            basis, [split.Train.AsOutput(Noise.Known(3))], new GaussianPrior(GaussianBelief.WithSds(mean, mean.Select(_ => 1.0))), conditions)
            .Fit().TestError(split.Test, sd: rows.AsOutput().Sd)).Median():F2}";
        Row("LS89, zero prior", "median nRMSE", "the baseline", Median(zero));
        Row(
            "LS89, conditioned on the mean",
            "median nRMSE",
            "lower",
            Median(zero, new Condition(0, Functional.Mean, rows.AsOutput().Mean))
        );
        Row("LS89, CFD prior", "median nRMSE", "much lower", Median(cfd));
    }

    private static void Sparsity()
    {
        foreach (
            (Prior prior, string paper) in new (Prior, string)[]
            {
                (new RidgePrior(), "the baseline"),
                (new HorseshoePrior(), "lower"),
            }
        )
        {
            double Error(int rows) =>
                new Model(TotalOrder(25, 2), [Data("blades/a_train").SliceRows(0, rows).AsOutput()], prior)
                    .Fit()
                    .TestError(Data("blades/a_test"));
            Row(
                $"Blade A, {prior.Name}",
                "nRMSE at 50, 100, 150, 274 rows",
                paper,
                Join([Error(50), Error(100), Error(150), Error(274)], "F2")
            );
        }
    }

    private static void Coregional(
        string name,
        PolynomialBasis basis,
        Matrix[] train,
        Matrix[] test,
        int power,
        double[] printed
    )
    {
        Observations[] outputs = [.. train.Select((table, o) => table.AsOutput(Noise.Known(0.001), $"y{o}"))];
        Posterior independent = new Model(
            basis,
            outputs,
            new GaussianPrior(GaussianBelief.Isotropic(basis, Math.Sqrt(0.001)))
        ).Fit();
        Posterior joint = new Model(basis, outputs, new CoregionalPrior { Standardize = false }).Fit(
            new SamplerSettings
            {
                Chains = 2,
                Warmup = 200,
                Draws = 600,
            }
        );
        double[] b =
        [
            .. joint
                .Summary.Hyperparameters.Where((_, i) => i % train.Length >= i / train.Length)
                .Select(entry => entry.Value.Mean * Math.Pow(10, power)),
        ];
        Row(
            $"{name}, independent",
            "nRMSE",
            "the baseline",
            Join(test.Select((table, o) => independent.TestError(table, o)), "F3")
        );
        Row($"{name}, coregional", "nRMSE", "lower", Join(test.Select((table, o) => joint.TestError(table, o)), "F3"));
        Row($"{name}, coregional", $"B × 10^{power}, upper triangle", Join(printed, "F1"), Join(b, "F1"));
        Row(
            $"{name}, coregional",
            "ours less the paper's",
            "",
            Join(b.Zip(printed, (ours, theirs) => ours - theirs), "+0.0;-0.0")
        );
    }

    private static string Join(IEnumerable<double> values, string format) =>
        string.Join(", ", values.Select(value => value.ToString(format)));
}
