using MathNet.Numerics.Statistics;
using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>Whole commands, from the process's start to its end.</summary>
internal static class CommandCosts
{
    private const string Gaussian = "gaussian: {sd: 10}";

    public static void Startup()
    {
        using var sandbox = new Sandbox();
        sandbox.Write(
            "small.yaml",
            Spec(3, Gaussian, [sandbox.Write("small.csv", Sample(50, 4, TestFunctions.Smooth))], "sd: 0.01")
        );
        sandbox.Write("wide.csv", Sample(300, 225, TestFunctions.Friedman));
        double Median(Func<int, string[]> arguments) =>
            Enumerable.Range(0, 7).Select(run => Command(sandbox, arguments(run)).Seconds).Median();
        Head("Command", "Median seconds of 7");
        Row("bpc --help", $"{Median(_ => ["--help"]):F2}");
        Row("bpc fit, Gaussian", $"{Median(run => ["fit", "small.yaml", "--name", $"m{run}"]):F2}");
        Row("bpc show", $"{Median(_ => ["show", "m0"]):F2}");
        Row(
            "refusing 225 inputs at degree 10",
            $"{Enumerable.Range(0, 7).Select(_ => Seconds(() => sandbox.Run("fit", "wide.csv", "--degree", "10"))).Median():F2}"
        );
    }

    public static void LargeTables()
    {
        using var sandbox = new Sandbox();
        Head("Table", "Prior", "Seconds", "Peak MB");
        void Fit(string table, string prior, string spec)
        {
            sandbox.Write("model.yaml", spec);
            (_, double seconds, double megabytes) = Command(sandbox, "fit", "model.yaml", "--replace");
            Row(table, prior, $"{seconds:F1}", $"{megabytes:F0}");
        }

        foreach (int rows in (int[])[100_000, 1_000_000])
        {
            string path = sandbox.Write("long.csv", Sample(rows, 2, TestFunctions.Smooth, 0.1));
            Fit(
                $"{rows:N0} rows, 100 terms",
                "horseshoe",
                Spec(9, "horseshoe: {}", [path]).Replace("total_order", "tensor")
            );
        }

        string wide = sandbox.Write("wide.csv", Sample(300, 225, TestFunctions.Friedman, 0.1));
        Fit("300 rows, 25,651 terms", "gaussian", Spec(2, Gaussian, [wide], "sd: 0.1"));
        Fit(
            "300 rows, 25,651 terms",
            "adaptive, 2 × 60 sweeps",
            Spec(2, "adaptive: {}", [wide], sampler: "chains: 2, warmup: 20, draws: 40")
        );
    }
}
