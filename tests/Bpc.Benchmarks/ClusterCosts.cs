using System.Diagnostics;
using Bpc.Client;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;
using Bpc.V1;
using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>Throughput, overhead and recovery of real silos on a real PostgreSQL.</summary>
internal static class ClusterCosts
{
    private const int Chains = 4,
        Warmup = 200,
        Draws = 5000;

    private static readonly Matrix Rows = Sample(150, 25, TestFunctions.Friedman, 0.5);

    public static void Run() => RunAsync().GetAwaiter().GetResult();

    private static async Task RunAsync()
    {
        _ = Measure.Program;
        using var cluster = new LocalCluster();
        Head("Measure", "Value");
        cluster.Add("--workers", "1");
        await Fit(cluster, "warm", 100);
        (double alone, double sampling) = await Fit(cluster, "one", Draws);
        var model = new Model(TotalOrder(25, 2), [Rows.AsOutput()], new HorseshoePrior());
        double direct = Seconds(() =>
            _ = model
                .Fit(
                    new SamplerSettings
                    {
                        Chains = 1,
                        Warmup = Warmup,
                        Draws = (Chains * (Warmup + Draws)) - Warmup,
                    }
                )
                .Summary
        );
        Row("The same sweeps and summary, library only", $"{direct:F1} s");
        Row(
            "One silo with one worker",
            $"{alone:F1} s, of which {100 * (1 - (sampling / alone)):F1}% outside the sampler"
        );
        cluster.Add("--workers", "1");
        await Fit(cluster, "warm again", 100);
        (double pair, _) = await Fit(cluster, "two", Draws);
        Row("Two such silos", $"{pair:F1} s, {alone / pair:F2} times the throughput");
        await TurnCost();
        await Recovery(cluster);
    }

    private static async Task<ModelSpec> Spec(BpcClient client, int draws, int chains = Chains, int degree = 2) =>
        new()
        {
            Inputs =
            {
                new InputSpec
                {
                    Name = "x*",
                    Uniform = new() { Lower = -1, Upper = 1 },
                },
            },
            Outputs =
            {
                new OutputSpec
                {
                    Name = "y",
                    Data = await client.Upload(
                        new NumericTable(
                            [.. UnitInputs(25).Select(input => input.Name), "y"],
                            [.. Enumerable.Range(0, Rows.Rows).SelectMany(Rows.Transposed.CopyColumn)]
                        )
                    ),
                },
            },
            Basis = new() { TotalOrder = new() { Degree = degree } },
            Prior = new() { Horseshoe = new() },
            Sampler = new()
            {
                Chains = chains,
                Warmup = Warmup,
                Draws = draws,
            },
        };

    private static async Task<(double Wall, double Sampling)> Fit(LocalCluster cluster, string name, int draws)
    {
        using var client = new BpcClient(cluster.Urls);
        ModelSpec spec = await Spec(client, draws);
        var clock = Stopwatch.StartNew();
        ModelResult result = await client.Fit(name, spec);
        return (clock.Elapsed.TotalSeconds, result.Diagnostics.SamplingCpuSeconds);
    }

    /// <summary>Chains with next to no arithmetic, so that what is left is the cost of a turn itself.</summary>
    private static async Task TurnCost()
    {
        const int Turns = 2000;
        using var cluster = new LocalCluster();
        ClusterServer silo = cluster.Add("--workers", "2");
        using var client = new BpcClient(cluster.Urls);
        ModelSpec spec = await Spec(client, 1, Turns, degree: 0);
        spec.Sampler.Warmup = 0;
        await client.Fit("warm", spec);
        static double MachineSeconds() =>
            File.ReadLines("/proc/stat")
                .First()
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..4]
                .Sum(double.Parse) / 100;
        double SiloSeconds() => Process.GetProcessById(silo.Process).TotalProcessorTime.TotalSeconds;
        (double machine, double own, var clock) = (MachineSeconds(), SiloSeconds(), Stopwatch.StartNew());
        await client.Fit("turns", spec);
        (machine, own) = (MachineSeconds() - machine, SiloSeconds() - own);
        Row(
            $"An empty turn, with up to {Turns:N0} chains queued",
            $"{1000 * own / Turns:F1} ms in the silo and {1000 * (machine - own) / Turns:F1} ms in PostgreSQL; {Turns / clock.Elapsed.TotalSeconds:F0} a second"
        );
    }

    private static async Task Recovery(LocalCluster cluster)
    {
        async Task<double> UntilEveryChainMoves(Action fault)
        {
            var clock = Stopwatch.StartNew();
            fault();
            using var watcher = new BpcClient(cluster.Urls);
            int[]? before = null;
            await watcher
                .Watch("long")
                .FirstAsync(status =>
                {
                    int[] sweeps = [.. status.Chains.Select(chain => chain.Sweeps)];
                    before ??= sweeps;
                    return sweeps.Zip(before).All(pair => pair.First > pair.Second);
                });
            return clock.Elapsed.TotalSeconds;
        }

        using (var client = new BpcClient(cluster.Urls))
        {
            await client.Create(
                new CreateModelRequest { Name = "long", Spec = await Spec(client, 200_000, chains: 2) }
            );
            await client.Watch("long").FirstAsync(status => status.Chains.All(chain => chain.Sweeps > 1500));
        }

        Row(
            "From kill -9 until every chain has moved on",
            $"{await UntilEveryChainMoves(() => cluster.End(cluster.Servers[0])):F1} s"
        );
        cluster.Add("--workers", "1");
        Row(
            "From killing the whole cluster, through starting one new silo",
            $"{await UntilEveryChainMoves(() =>
        {
            cluster.Servers.ToList().ForEach(server => cluster.End(server));
            cluster.Add("--workers", "2");
        }):F1} s"
        );
    }
}
