using Bpc.Client;
using Bpc.V1;

namespace Bpc.Benchmarks;

/// <summary>The horseshoe model that the cluster's benchmarks run.</summary>
internal static class ClusterModel
{
    public const int Warmup = 200;

    public static Matrix Rows { get; } = Sample(150, 25, TestFunctions.Friedman, 0.5);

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
