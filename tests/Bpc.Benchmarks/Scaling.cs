using Bpc.Core.Bases;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;
using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>How a sweep's cost grows at ten times the usual size.</summary>
internal static class Scaling
{
    public static void Run()
    {
        Head("Prior", "Outputs", "Rows each", "Terms", "ms a sweep");
        Sweep(new HorseshoePrior(), 1, 150, TotalOrder(25, 2));
        Sweep(new HorseshoePrior(), 1, 150, TotalOrder(82, 2));
        Sweep(new HorseshoePrior(), 1, 1000, TotalOrder(12, 2));
        Sweep(new HorseshoePrior(), 1, 100_000, TotalOrder(12, 2));
        Sweep(new AdaptivePrior(), 1, 150, TotalOrder(25, 2));
        Sweep(new HorseshoePrior(), 10, 150, TotalOrder(25, 2));
        Sweep(new CoregionalPrior(), 1, 100, TotalOrder(7, 3));
        Sweep(new CoregionalPrior(), 10, 100, TotalOrder(7, 3));

        using var sandbox = new Sandbox();
        string table = sandbox.Write("runs.csv", Sample(60, 7, TestFunctions.Friedman, 0.5));
        Console.WriteLine();
        Head("Chains of 500 draws, 120 terms", "Seconds", "Peak MB");
        foreach (int chains in (int[])[16, 256])
        {
            sandbox.Write(
                "model.yaml",
                Spec(3, "horseshoe: {}", [table], sampler: $"chains: {chains}, warmup: 200, draws: 500")
            );
            (_, double seconds, double megabytes) = Command(sandbox, "fit", "model.yaml", "--replace");
            Row($"{chains}", $"{seconds:F1}", $"{megabytes:F0}");
        }
    }

    private static void Sweep(Prior prior, int outputs, int rows, PolynomialBasis basis)
    {
        const int Warmup = 30,
            Batch = 20;
        var model = new Model(
            basis,
            [
                .. Enumerable
                    .Range(0, outputs)
                    .Select(o =>
                        Sample(rows, basis.Inputs.Count, TestFunctions.Friedman, 0.5, (ulong)o).AsOutput(name: $"y{o}")
                    ),
            ],
            prior
        );
        var chain = new Chain(model, new SamplerSettings { Warmup = Warmup }, 0);
        double[] draw = new double[model.Layout.Width];
        void Steps(int count) => Enumerable.Range(0, count).ToList().ForEach(_ => chain.Step(draw));
        Steps(Warmup);
        Row(
            prior.Name,
            $"{outputs}",
            $"{rows:N0}",
            $"{basis.Count:N0}",
            $"{1000 * Best(() => Steps(Batch), 1) / Batch:g3}"
        );
    }
}
