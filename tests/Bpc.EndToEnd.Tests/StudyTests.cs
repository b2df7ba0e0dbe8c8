namespace Bpc.EndToEnd.Tests;

public sealed class StudyTests(SharedServer server) : IDisposable
{
    private readonly Sandbox _sandbox = server.NewSandbox();
    private readonly string _name = $"{Guid.NewGuid()}";

    [Fact]
    public void ABadDatasetFailsAloneAndASecondRunComputesOnlyWhatIsNew()
    {
        _sandbox.Write("data/a.csv", Sample(24, 2, x => x[0] * x[1]));
        _sandbox.Write("data/bad.csv", "x1,x2,y\n0.1,0.2,0.3\n0.4,0.5x,0.6\n0.7,0.8,0.9\n");
        _sandbox.Write(
            "study.yaml",
            $$$"""
            name: {{{_name}}}
            datasets: ["data/*.csv"]
            base: {outputs: [{noise: {sd: 1e-4}}], prior: gaussian}
            bases: [{total_order: {degree: 1}}, {total_order: {degree: 2}}]
            splits: {folds: 3}
            """
        );
        Assert.Equal(12, _sandbox.Run("study", "run", "study.yaml", "--dry-run", "--json").Json.Number("fits"));
        JsonNode summary = _sandbox.Run("study", "run", "study.yaml", "--json").Json;
        Assert.Equal((12, 6), (summary.Number("status.done"), summary.Number("status.failed")));
        JsonNode[] first = Rows();
        Assert.All(first[..3], row => Assert.InRange(row.Number("test_nrmse"), 0.3, 3));
        Assert.All(first[3..6], row => Assert.InRange(row.Number("test_nrmse"), 0, 1e-5));
        Assert.All(first[6..], row => Assert.Contains("bad.csv, line 3, column x2", $"{row["error"]}"));

        // A fit that was made again would have another time.
        _sandbox.Write("data/bad.csv", Sample(24, 2, x => x[0]));
        Assert.Equal(0, _sandbox.Run("study", "run", "study.yaml", "--json").Json.Number("status.failed"));
        Assert.Equal(first[..6].Select(row => $"{row}"), Rows()[..6].Select(row => $"{row}"));
        Assert.Equal(13, _sandbox.Run("study", "results", _name).Succeeded().Output.Count(c => c == '\n'));
        Assert.Contains(
            "test_nrmse_median",
            _sandbox.Run("study", "results", _name, "--group-by", "basis").Succeeded().Output
        );
        _sandbox.Run("study", "delete", _name).Succeeded();
        Assert.Contains("no study", _sandbox.Run("study", "status", _name).Refusal());
    }

    [Fact]
    public void AServerStopsWithoutComplaintInTheMiddleOfAStudy()
    {
        using var own = new Sandbox();
        (Tool serving, string url) = own.Serve();
        own.Environment["BPC_SERVER"] = url;
        own.Write("runs.csv", Sample(24, 2, x => x[0] * x[1]));
        own.Write("study.yaml", "datasets: [runs.csv]\nbase: {prior: ridge}\nsplits: {repeats: 500}");
        own.Run("study", "run", "study.yaml", "--detach").Succeeded();
        Tool.Signal(serving.Id, "TERM");
        Assert.DoesNotMatch(" (Error|Warning) (Orleans|Polly)", serving.Finish().Succeeded().Error);
    }

    [Fact]
    public void ThePapersTurbineStudyRanksItsPriorsAsThePaperDoes()
    {
        Directory.CreateSymbolicLink(_sandbox.PathOf("data"), Needs.Shared("data"));
        _sandbox.Write("ls89.yaml", File.ReadAllText(Repository.File("examples/paper/ls89.yaml")));
        _sandbox.Write("blade_a.yaml", File.ReadAllText(Repository.File("examples/paper/blade_a.yaml")));
        Assert.Equal(40, _sandbox.Run("study", "run", "blade_a.yaml", "--dry-run", "--json").Json.Number("fits"));
        JsonNode summary = _sandbox.Run("study", "run", "ls89.yaml", "--name", _name, "--json").Json;
        double[] medians = [.. summary["groups"]!.AsArray().Select(group => group!.Number("test_nrmse.median"))];
        Assert.Equal([1.37, 0.47, 0.31], medians, (trial, ours) => Math.Abs((ours / trial) - 1) < 0.15);
    }

    public void Dispose() => _sandbox.Dispose();

    private JsonNode[] Rows() =>
        [.. _sandbox.Run("study", "results", _name, "--json").Json["rows"]!.AsArray().Select(row => row!)];
}
