using System.Diagnostics;
using Bpc.Client;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;
using Bpc.V1;
using MathNet.Numerics.Statistics;
using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>
/// One and two silos against the library on one and two threads. They take turns, since the machine's speed drifts.
/// </summary>
internal static class ClusterThroughput
{
    private const int Chains = 4,
        Rounds = 5;

    public static async Task Run()
    {
        _ = Measure.Program;
        using LocalCluster one = new(),
            two = new();
        Array.ForEach([one, two, two], cluster => cluster.Add("--workers", "1"));
        Head(
            "Prior",
            "Library, s",
            "One silo over the library",
            "One silo's time outside the sampler",
            "Two threads' gain",
            "Two silos' gain",
            "The same in chain time a second"
        );
        await Compare(one, two, new AdaptivePrior(), new() { Adaptive = new() }, 1000);
        await Compare(one, two, new HorseshoePrior(), new() { Horseshoe = new() }, 4000);
    }

    private static async Task Compare(LocalCluster one, LocalCluster two, Prior prior, PriorSpec spec, int draws)
    {
        await OnCluster(one, spec, draws / 4);
        await OnCluster(two, spec, draws / 4);
        List<double[]> rounds = [];
        for (int round = 1; round <= Rounds; round++)
        {
            double direct = InLibrary(prior, draws, threads: 1);
            (double alone, double aloneSampling) = await OnCluster(one, spec, draws);
            (double pair, double pairSampling) = await OnCluster(two, spec, draws);
            rounds.Add([
                direct,
                alone / direct,
                1 - (aloneSampling / alone),
                direct / InLibrary(prior, draws, threads: 2),
                alone / pair,
                pairSampling / pair / (aloneSampling / alone),
            ]);
        }

        static string Spread(IEnumerable<double> values) =>
            $"{values.Median():g3} ({values.Min():g3} to {values.Max():g3})";
        Row([prior.Name, .. rounds[0].Select((_, i) => Spread(rounds.Select(round => round[i])))]);
    }

    /// <summary>The same chains and the same summary, with no grains, checkpoints or store.</summary>
    private static double InLibrary(Prior prior, int draws, int threads)
    {
        var model = new Model(TotalOrder(25, 2), [ClusterModel.Rows.AsOutput()], prior);
        var settings = new SamplerSettings { Warmup = ClusterModel.Warmup };
        var pooled = new MemoryDraws(Chains, model.Layout.Width);
        Chain[] chains = [.. Enumerable.Range(0, Chains).Select(number => new Chain(model, settings, number))];
        return Seconds(() =>
        {
            Parallel.For(0, Chains, new ParallelOptions { MaxDegreeOfParallelism = threads }, number =>
                pooled.Append(number, chains[number].Advance(draws, default))
            );
            _ = model.Pool(pooled, settings.Seed, chains.Select(chain => chain.Tally())).Summary;
        });
    }

    private static async Task<(double Wall, double Sampling)> OnCluster(
        LocalCluster cluster,
        PriorSpec prior,
        int draws
    )
    {
        using var client = new BpcClient(cluster.Urls);
        var spec = new ModelSpec(await ClusterModel.Spec(client, draws, Chains)) { Prior = prior };
        var clock = Stopwatch.StartNew();
        ModelResult result = await client.Fit($"{Guid.NewGuid()}", spec);
        return (clock.Elapsed.TotalSeconds, result.Diagnostics.SamplingCpuSeconds);
    }
}
