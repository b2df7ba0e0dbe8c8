using Bpc.Core.Posteriors;
using Bpc.Models;

namespace Bpc.EndToEnd.Tests;

/// <summary>What we write, as other tools read it.</summary>
public sealed class ExportTests : IDisposable
{
    private readonly Sandbox _sandbox;
    private readonly string _name = $"{Guid.NewGuid()}";
    private readonly JsonNode _result;

    public ExportTests(SharedServer server)
    {
        _sandbox = server.NewSandbox();
        _sandbox.Write(
            "model.yaml",
            Spec(2, "horseshoe: {}", [_sandbox.Write("runs.csv", Sample(30, 3, TestFunctions.Smooth, 0.1))])
        );
        _result = _sandbox.Run("fit", "model.yaml", "--name", _name, "--draws", "301", "--json").Json;
    }

    [Fact]
    public void RsPosteriorPackageGivesOurDiagnostics()
    {
        string r = Needs.R("posterior");
        _sandbox.Run("export", _name, "--draws", "draws.csv").Succeeded();
        Matrix theirs = Csv.Parse(
            _sandbox
                .StartOther(
                    r,
                    "-e",
                    """
                    draws <- posterior::as_draws_df(read.csv("draws.csv", check.names = FALSE))
                    figures <- posterior::summarise_draws(draws, mean = mean, sd = sd, rhat = posterior::rhat, posterior::ess_bulk, posterior::ess_tail)
                    write.csv(lapply(figures[-1], as.numeric), row.names = FALSE)
                    """
                )
                .Finish()
                .Succeeded()
                .Output
        );
        JsonNode output = _result["outputs"]![0]!;
        JsonNode[] ours =
        [
            .. output["coefficients"]!.AsArray().Select(entry => entry!["value"]!),
            output["noise_sd"]!,
            .. _result["hyperparameters"]!.AsArray().Select(entry => entry!["value"]!),
        ];
        Assert.Equal(ours.Length, theirs.Rows);
        foreach ((int column, string key) in ((string[])["mean", "sd", "rhat", "ess_bulk", "ess_tail"]).Index())
        {
            Assert.All(ours.Index(), row => Assert.Equal(1, row.Item.Number(key) / theirs[row.Index, column], 1e-6));
        }
    }

    [Fact]
    public void XarrayOpensTheZarrFolder()
    {
        string python = Needs.Python("xarray, zarr, scipy");
        _sandbox.Run("export", _name, "--zarr", "fit.zarr").Succeeded();
        JsonNode seen = _sandbox
            .StartOther(
                python,
                "-c",
                """
                import json, numpy, scipy.stats, xarray
                draws, likelihood, observed = (xarray.open_zarr("fit.zarr", group=g, chunks=None) for g in ("posterior", "log_likelihood", "observed_data"))
                assert draws.coefficient.dims == ("chain", "draw", "output", "term") and likelihood.y.shape == (4, 301, 30)
                meta = json.load(open("fit.zarr/posterior/coefficient/.zarray"))
                assert (meta["zarr_format"], meta["compressor"], meta["fill_value"]) == (2, None, None)
                rows = numpy.loadtxt("runs.csv", delimiter=",", skiprows=1)
                assert numpy.array_equal(observed.y, rows[:, 3])
                a, b, c = 3**0.5 * rows[0, :3]
                square = lambda x: 5**0.5 * (x * x - 1) / 2
                fitted = draws.coefficient.values[:, :, 0] @ [1, a, b, c, square(a), a * b, a * c, square(b), b * c, square(c)]
                assert numpy.allclose(likelihood.y[:, :, 0], scipy.stats.norm.logpdf(rows[0, 3], fitted, draws.noise_sd[:, :, 0]))
                print(json.dumps({"sobol": float(draws.sobol_total.sel(input="x2").mean()), "tau": float(draws.tau.mean())}))
                """
            )
            .Finish()
            .Json;
        Assert.Equal(_result.Number("outputs.0.sobol.1.total.mean"), seen.Number("sobol"), 1e-12);
        Assert.Equal(_result.Number("hyperparameters.0.value.mean"), seen.Number("tau"), 1e-12);
    }

    [Fact]
    public void AModelFilePredictsIdenticallyInAnotherWorkspaceAndWithNoSilo()
    {
        string file = _sandbox.PathOf("model.bpc"),
            points = _sandbox.PathOf("runs.csv");
        _sandbox.Run("export", _name, "--model", file).Succeeded();
        string expected = _sandbox.Run("predict", _name, points).Succeeded().Output;
        using var elsewhere = new Sandbox();
        elsewhere.Run("import", file).Succeeded();
        Assert.Equal(expected, elsewhere.Run("predict", _name, points).Output);

        using ModelFile model = ModelFile.Open(file);
        Assert.Equal(
            Csv.Parse(expected).CopyColumn(3),
            model.Posterior.Predict(Csv.Read(points).SliceColumns(0, 3)).Mean
        );
    }

    public void Dispose() => _sandbox.Dispose();
}
