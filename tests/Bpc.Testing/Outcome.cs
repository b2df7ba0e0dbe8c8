using System.Text.Json.Nodes;
using Xunit;

namespace Bpc.Testing;

public sealed record Outcome(int ExitCode, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Succeeded().Output)!;

    public Outcome Succeeded()
    {
        Assert.True(ExitCode == 0, $"exit code {ExitCode}: {Error}{Output}");
        return this;
    }

    /// <summary>The one line with which bad input was refused.</summary>
    public string Refusal()
    {
        Assert.True(ExitCode == 2, $"exit code {ExitCode}: {Error}{Output}");
        Assert.Empty(Output);
        return Assert.Single(Error.TrimEnd().Split('\n'));
    }
}

public static class JsonFigures
{
    /// <summary>The number at a path such as outputs.0.mean.sd.</summary>
    public static double Number(this JsonNode node, string path) =>
        path.Split('.')
            .Aggregate(node, (parent, key) => int.TryParse(key, out int index) ? parent[index]! : parent[key]!)
            .GetValue<double>();
}
