using System.IO.Compression;
using Bpc.Models;
using CsCheck;

namespace Bpc.EndToEnd.Tests;

/// <summary>The files in Fixtures were written by the release of their format, and are never regenerated.</summary>
public sealed class StoredFormatTests : IDisposable
{
    private readonly Sandbox _sandbox = new();

    public StoredFormatTests() =>
        ZipFile.ExtractToDirectory(Repository.File("tests/Bpc.EndToEnd.Tests/Fixtures/format-1.zip"), _sandbox.Folder);

    [Fact]
    public void AWorkspaceOfFormat1OpensWhole()
    {
        _sandbox.Environment["BPC_SERVER"] = _sandbox.Serve().Url;
        foreach (string name in (string[])["adaptive", "coregional", "gaussian"])
        {
            AssertHolds(JsonNode.Parse(Recorded($"{name}.json")), _sandbox.Run("show", name, "--json").Json);
            AssertPredicts(name);
        }

        Assert.Equal(Recorded("adaptive-draws.csv"), _sandbox.Run("export", "adaptive", "--draws", "-").Output);
        AssertHolds(JsonNode.Parse(Recorded("study.json")), _sandbox.Run("study", "results", "study", "--json").Json);
        Assert.Equal(20, _sandbox.Run("resume", "interrupted", "--json").Json.Number("diagnostics.draws"));
    }

    [Fact]
    public void AModelFileOfFormat1OpensWhole()
    {
        Directory.Delete(_sandbox.PathOf(".bpc"), recursive: true);
        _sandbox.Run("import", "adaptive.bpc").Succeeded();
        AssertHolds(JsonNode.Parse(Recorded("adaptive.json")), _sandbox.Run("show", "adaptive", "--json").Json);
        AssertPredicts("adaptive");
    }

    [Fact]
    public void ATruncatedOrNewerFileIsRefusedByName()
    {
        byte[] file = File.ReadAllBytes(_sandbox.PathOf("adaptive.bpc"));
        File.WriteAllBytes(_sandbox.PathOf("cut.bpc"), file[..^10]);
        Assert.Matches("cut.bpc.*(cut short|truncated)", _sandbox.Run("import", "cut.bpc").Refusal());
        file[8]++;
        File.WriteAllBytes(_sandbox.PathOf("next.bpc"), file);
        Assert.Matches("next.bpc.*format 2.*newer", _sandbox.Run("import", "next.bpc").Refusal());
    }

    [Fact]
    public void AnyDamageToAModelFileIsNoticed()
    {
        byte[] file = File.ReadAllBytes(_sandbox.PathOf("adaptive.bpc"));
        Seeded.Check(Gen.Select(Gen.Int[0, file.Length - 1], Gen.Bool), 100, damage =>
        {
            byte[] copy = [.. file];
            copy[damage.Item1] ^= 4;
            File.WriteAllBytes(_sandbox.PathOf("damaged.bpc"), damage.Item2 ? copy : file[..damage.Item1]);
            Assert.Throws<InvalidDataException>(() => ModelFile.Open(_sandbox.PathOf("damaged.bpc")));
        });
    }

    public void Dispose() => _sandbox.Dispose();

    /// <summary>A later release may add keys, but must keep every one that was recorded.</summary>
    private static void AssertHolds(JsonNode? recorded, JsonNode? now)
    {
        switch (recorded)
        {
            case JsonObject keys:
                Assert.All(keys, entry => AssertHolds(entry.Value, now?[entry.Key]));
                break;
            case JsonArray items:
                Assert.Equal(items.Count, now?.AsArray().Count);
                Assert.All(items.Index(), entry => AssertHolds(entry.Item, now![entry.Index]));
                break;
            default:
                Assert.Equal($"{recorded}", $"{now}");
                break;
        }
    }

    private string Recorded(string name) => File.ReadAllText(_sandbox.PathOf(name));

    /// <summary>Another processor rounds differently.</summary>
    private void AssertPredicts(string name)
    {
        Matrix then = Csv.Parse(Recorded($"{name}.csv")),
            now = Csv.Parse(_sandbox.Run("predict", name, "points.csv").Succeeded().Output);
        Assert.All(Enumerable.Range(0, then.Columns), column =>
            Assert.Equal(then.CopyColumn(column), now.CopyColumn(column), (a, b) =>
                Math.Abs(a - b) <= 1e-8 * Math.Abs(a)
            )
        );
    }
}
