using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>Sweeps over small datasets: 50 rows and 35 terms.</summary>
internal static class StudyCosts
{
    public static void Run()
    {
        Head("Study", "Seconds", "Peak MB", "Two workers' time in chains");
        Sweep(1000, "gaussian: {sd: 10}", "sd: 0.01");
        Sweep(10_000, "gaussian: {sd: 10}", "sd: 0.01");
        Sweep(100, "horseshoe: {}", "");
    }

    private static void Sweep(int datasets, string prior, string noise)
    {
        using var sandbox = new Sandbox();
        for (int i = 0; i < datasets; i++)
        {
            sandbox.Write($"data/{i}.csv", Sample(50, 4, TestFunctions.Smooth, 0.01, (ulong)i));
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
            $"{datasets:N0} datasets, {prior.Split(':')[0]}",
            $"{seconds:F1}",
            $"{megabytes:F0}",
            cpu > 0 ? $"{100 * cpu / 2 / seconds:F0}%" : ""
        );
    }
}
