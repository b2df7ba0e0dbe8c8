using System.Text.Json.Nodes;
using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

/// <summary>Bulk ESS per CPU second, warm-up included, against Stan's NUTS on the same posterior.</summary>
internal static class StanComparison
{
    private const string Coregional = "coregional: {standardize: false}";

    public static void Run()
    {
        string r = Needs.R("rstan"),
            stan = Needs.Shared("peers/stan.R"),
            blade = Needs.Shared("data/blades/a_train.csv");
        string[] sines = [Needs.Shared("data/sines/f1_train.csv"), Needs.Shared("data/sines/f2_train.csv")];
        Console.WriteLine($"Stan {Tool.Run(r, "-e", "cat(rstan::stan_version())").Output}\n");
        Head("Work", "Sampler", "CPU s", "Least ESS", "Median ESS", "Least per s", "Median per s", "Smaller ratio");
        using var sandbox = new Sandbox();
        string first = sandbox.Write("a150.csv", Csv.Read(blade).SliceRows(0, 150));
        Compare(sandbox, "Horseshoe, blade A", Spec(2, "horseshoe: {}", [first]), () =>
            Once("horseshoe", r, [stan, "horseshoe", "2", "4", "1000", "1000", "150", blade])
        );
        Compare(sandbox, "Coregional, sine pair", Spec(3, Coregional, sines, "sd: 0.001"), () =>
            Once("coregional", r, [stan, "coregional", "3", "1", "300", "300", "0.001", .. sines])
        );
    }

    public static void ThreeBlades()
    {
        using var sandbox = new Sandbox();
        sandbox.Write(
            "blades.yaml",
            Spec(2, Coregional, "abc".Select(blade => Needs.Shared($"data/blades/{blade}_train.csv")), "sd: 0.001")
        );
        (Outcome outcome, double seconds, double megabytes) = Command(sandbox, "fit", "blades.yaml", "--json");
        JsonNode chains = outcome.Json["diagnostics"]!;
        double cpu = chains.Number("sampling_cpu_seconds"),
            sweeps =
                chains.Number("chains") * (chains.Number("draws") + outcome.Json["spec"]!["sampler"]!.Number("warmup"));
        Head(
            "Wall s",
            "Converged",
            "Draws a chain",
            "ms a sweep",
            "Least ESS",
            "Share of two cores not sampling",
            "Peak MB"
        );
        Row(
            $"{seconds:F0}",
            $"{chains["converged"]}",
            $"{chains["draws"]}",
            $"{1000 * cpu / sweeps:F1}",
            $"{chains.Number("min_ess_bulk"):F0}",
            $"{100 * (1 - (cpu / 2 / seconds)):F1}%",
            $"{megabytes:F0}"
        );
    }

    /// <summary>Stan takes twenty minutes, so its figures are kept until the file is deleted.</summary>
    private static JsonNode Once(string name, string program, string[] arguments)
    {
        string path = Repository.File($"artifacts/stan-{name}.json");
        if (!File.Exists(path))
        {
            File.WriteAllText(path, Peer(program, arguments).ToJsonString());
        }

        return JsonNode.Parse(File.ReadAllText(path))!;
    }

    private static void Compare(Sandbox sandbox, string work, string spec, Func<JsonNode> runStan)
    {
        sandbox.Write("model.yaml", spec);
        (Outcome outcome, double wall, _) = Command(sandbox, "fit", "model.yaml", "--json", "--replace");
        JsonNode chains = outcome.Json["diagnostics"]!,
            stan = runStan();
        double[] ours =
        [
            chains.Number("sampling_cpu_seconds"),
            chains.Number("min_ess_bulk"),
            chains.Number("median_ess_bulk"),
        ];
        double[] theirs = [stan.Number("seconds"), stan.Number("min_ess"), stan.Number("median_ess")];
        static string[] Cells(double[] x) =>
            [$"{x[0]:F1}", $"{x[1]:F0}", $"{x[2]:F0}", $"{x[1] / x[0]:g3}", $"{x[2] / x[0]:g3}"];
        Row([work, $"Stan, {stan.Number("gradients_per_draw")} gradients a draw", .. Cells(theirs), ""]);
        Row([
            work,
            $"bpc, converged in {wall:F1} s",
            .. Cells(ours),
            $"{Math.Min(ours[1] / theirs[1], ours[2] / theirs[2]) * theirs[0] / ours[0]:F0}",
        ]);
    }
}
