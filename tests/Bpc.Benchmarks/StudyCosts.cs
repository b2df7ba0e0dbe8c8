using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>Sweeps over small datasets at total order 3: 35 terms in 4 inputs, and 120 in 7.</summary>
internal static class StudyCosts
{
    public static void Run()
    {
        Head("Study", "Seconds", "Peak MB", "Two workers' time in chains");
        Sweep(1000, "gaussian: {sd: 10}", "sd: 0.01");
        Sweep(10_000, "gaussian: {sd: 10}", "sd: 0.01");
        Sweep(100, "horseshoe: {}", "");
        Sweep(30, "horseshoe: {}", "", rows: 100, inputs: 7);
    }

    private static void Sweep(int datasets, string prior, string noise, int rows = 50, int inputs = 4)
    {
        using var sandbox = new Sandbox();
        for (int i = 0; i < datasets; i++)
        {
            sandbox.Write($"data/{i}.csv", Sample(rows, inputs, TestFunctions.Smooth, 0.01, (ulong)i));
        }

        sandbox.Write(
            "sweep.yaml",
            $$$"""
            datasets: ["data/*.csv"]
            base:
              inputs: [{name: "x*", uniform: {lower: -1, upper: 1}}]
              outputs: [{name: y, noise: { {{{noise}}} }}]
              basis: {total_order: {degree: 3}}
              prior: { {{{prior}}} }
            """
        );
        (_, double seconds, double megabytes) = Command(sandbox, "study", "run", "sweep.yaml");
        double cpu = sandbox.Run("study", "results", "sweep", "--json").Json["rows"]!
            .AsArray()
            .Sum(row => row!.Number("sampling_cpu_seconds"));
        Row(
            $"{datasets:N0} datasets of {rows} rows, {prior.Split(':')[0]}",
            $"{seconds:F1}",
            $"{megabytes:F0}",
            cpu > 0 ? $"{100 * cpu / 2 / seconds:F0}%" : ""
        );
    }
}
