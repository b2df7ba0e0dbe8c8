using Bpc.Client;
using Bpc.V1;

string[][] rows = [.. File.ReadLines("examples/beam.csv").Select(line => line.Split(','))];
var runs = new NumericTable(rows[0], [.. rows[1..].SelectMany(row => row).Select(double.Parse)]);
using BpcClient client = BpcClient.FromEnvironment(); // BPC_SERVER, BPC_TOKEN and BPC_CA_CERTIFICATE
var output = new OutputSpec { Name = "deflection_mm", Data = await client.Upload(runs) };
var spec = new ModelSpec
{
    Outputs = { output },
    Prior = new() { Horseshoe = new() },
    Sampler = new() { Seed = 7 },
};
spec.Basis = new() { TotalOrder = new() { Degree = 2 } };
Console.WriteLine($"mean {(await client.Fit("beam-from-csharp", spec)).Outputs[0].Mean.Mean}");
