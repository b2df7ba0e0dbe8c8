using System.Diagnostics;
using Bpc.Client;
using Bpc.V1;

namespace Bpc.Benchmarks;

/// <summary>The model that the cluster's benchmarks run, by default a horseshoe.</summary>
internal static class ClusterModel
{
    public const int Warmup = 200;

    public static Matrix Rows { get; } = Sample(150, 25, TestFunctions.Friedman, 0.5);

    /// <summary>Seconds on the clock, and those that the chains spent in the sampler.</summary>
    public static async Task<(double Wall, double Sampling)> Fit(
        LocalCluster cluster,
        PriorSpec prior,
        int draws,
        int chains
    )
    {
        using var client = new BpcClient(cluster.Urls);
        var spec = new ModelSpec(await Spec(client, draws, chains)) { Prior = prior };
        var clock = Stopwatch.StartNew();
        ModelResult result = await client.Fit($"{Guid.NewGuid()}", spec);
        return (clock.Elapsed.TotalSeconds, result.Diagnostics.SamplingCpuSeconds);
    }

    public static async Task<ModelSpec> Spec(BpcClient client, int draws, int chains, int degree = 2) =>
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
}
