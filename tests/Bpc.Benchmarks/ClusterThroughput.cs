using System.Diagnostics;
using Bpc.Client;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;
using Bpc.V1;
using MathNet.Numerics.Statistics;
using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>One and two silos against the library on one and two threads. They take turns, since the machine's speed drifts.</summary>
internal static class ClusterThroughput
{
    private const int Chains = 4,
        Draws = 4000,
        Rounds = 5;

    public static async Task Run()
    {
        _ = Measure.Program;
        using LocalCluster one = new(),
            two = new();
        Array.ForEach([one, two, two], cluster => cluster.Add("--workers", "1"));
        await OnCluster(one, 500);
        await OnCluster(two, 1000);
        List<double[]> rounds = [];
        Head(
            "Round",
            "Library, s",
            "One silo",
            "Over the library",
            "Outside the sampler",
            "Two threads' gain",
            "Two silos' gain",
            "The same in chain time a second"
        );
        for (int round = 1; round <= Rounds; round++)
        {
            double direct = InLibrary(threads: 1);
            (double alone, double aloneSampling) = await OnCluster(one, Draws);
            (double pair, double pairSampling) = await OnCluster(two, Draws);
            rounds.Add([
                direct,
                alone,
                alone / direct,
                1 - (aloneSampling / alone),
                direct / InLibrary(threads: 2),
                alone / pair,
                pairSampling / pair / (aloneSampling / alone),
            ]);
            Row([$"{round}", .. rounds[^1].Select(value => $"{value:g3}")]);
        }

        Row(["Median", .. rounds[0].Select((_, i) => $"{rounds.Select(round => round[i]).Median():g3}")]);
    }

    /// <summary>The library runs all chains at once, so fewer and longer ones make the same sweeps on fewer threads.</summary>
    private static double InLibrary(int threads)
    {
        var model = new Model(TotalOrder(25, 2), [ClusterModel.Rows.AsOutput()], new HorseshoePrior());
        var settings = new SamplerSettings
        {
            Chains = threads,
            Warmup = Chains / threads * ClusterModel.Warmup,
            Draws = Chains / threads * Draws,
        };
        return Seconds(() => _ = model.Fit(settings).Summary);
    }

    private static async Task<(double Wall, double Sampling)> OnCluster(LocalCluster cluster, int draws)
    {
        using var client = new BpcClient(cluster.Urls);
        ModelSpec spec = await ClusterModel.Spec(client, draws, Chains);
        var clock = Stopwatch.StartNew();
        ModelResult result = await client.Fit($"{Guid.NewGuid()}", spec);
        return (clock.Elapsed.TotalSeconds, result.Diagnostics.SamplingCpuSeconds);
    }
}
