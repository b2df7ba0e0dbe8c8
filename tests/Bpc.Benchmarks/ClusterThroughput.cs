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
    private const int Draws = 1000,
        Rounds = 3;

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

        // Enough chains that a worker left idle beside the last one counts for little.
        await Compare(one, two, new AdaptivePrior(), new() { Adaptive = new() }, chains: 16);
        await Compare(one, two, new HorseshoePrior(), new() { Horseshoe = new() }, chains: 64);
    }

    private static async Task Compare(LocalCluster one, LocalCluster two, Prior prior, PriorSpec spec, int chains)
    {
        await ClusterModel.Fit(one, spec, Draws, chains / 4);
        await ClusterModel.Fit(two, spec, Draws, chains / 4);
        List<double[]> rounds = [];
        for (int round = 1; round <= Rounds; round++)
        {
            double direct = InLibrary(prior, chains, threads: 1);
            (double alone, double aloneSampling) = await ClusterModel.Fit(one, spec, Draws, chains);
            (double pair, double pairSampling) = await ClusterModel.Fit(two, spec, Draws, chains);
            rounds.Add([
                direct,
                alone / direct,
                1 - (aloneSampling / alone),
                direct / InLibrary(prior, chains, threads: 2),
                alone / pair,
                pairSampling / pair / (aloneSampling / alone),
            ]);
        }

        static string Spread(IEnumerable<double> values) =>
            $"{values.Median():g3} ({values.Min():g3} to {values.Max():g3})";
        Row([prior.Name, .. rounds[0].Select((_, i) => Spread(rounds.Select(round => round[i])))]);
    }

    /// <summary>The same chains and the same summary, with no grains, checkpoints or store.</summary>
    private static double InLibrary(Prior prior, int count, int threads)
    {
        var model = new Model(TotalOrder(25, 2), [ClusterModel.Rows.AsOutput()], prior);
        var settings = new SamplerSettings { Warmup = ClusterModel.Warmup };
        var pooled = new MemoryDraws(count, model.Layout.Width);
        Chain[] chains = [.. Enumerable.Range(0, count).Select(number => new Chain(model, settings, number))];
        return Seconds(() =>
        {
            Parallel.For(0, count, new ParallelOptions { MaxDegreeOfParallelism = threads }, number =>
                pooled.Append(number, chains[number].Advance(Draws, default))
            );
            _ = model.Pool(pooled, settings.Seed, chains.Select(chain => chain.Tally())).Summary;
        });
    }
}
