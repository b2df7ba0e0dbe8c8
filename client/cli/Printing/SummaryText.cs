namespace Bpc.Cli.Printing;

/// <summary>A model's result on one screen.</summary>
internal static class SummaryText
{
    private const int InputRows = 8, BarWidth = 20;

    public static IEnumerable<string> Of(ModelResult model)
    {
        string name = Terminal.Argument(model.Name);
        string heading = $"{model.Name}: {model.Spec.Prior.PriorCase.ToString().ToLowerInvariant()} prior, {model.Basis.Description} "
            + $"({Figures.Count(model.Basis.Terms, "term")} in {Figures.Count(model.Spec.Inputs.Count, "input")})";
        return model.State switch
        {
            ModelState.Running => [heading, $"Not finished yet. Next: bpc wait {name}"],
            ModelState.Cancelled => [heading, $"Cancelled. Next: bpc resume {name}"],
            ModelState.Failed => [heading, $"Failed: {model.Error}. To try again: bpc resume {name}"],
            _ =>
            [
                heading,
                Convergence(model.Diagnostics),
                .. model.Outputs.SelectMany(output => Output(output, Math.Max(3, InputRows / model.Outputs.Count))),
                "",
                $"Next: bpc predict {name} POINTS.csv",
            ],
        };
    }

    public static string Convergence(Diagnostics chains) => chains.Chains == 0
        ? "Exact posterior: no sampling was needed."
        : $"{(chains.Converged ? "Converged" : "NOT CONVERGED")}: {Figures.Count(chains.Chains, "chain")} of {Figures.Count(chains.Draws, "draw")}"
            + (chains.HasMaxRhat ? $", R-hat {chains.MaxRhat:F3}, least ESS {Math.Floor(Math.Min(chains.MinEssBulk, chains.MinEssTail)):N0}." : ".");

    private static IEnumerable<string> Output(OutputResult output, int inputRows)
    {
        string[] Row(string label, Estimate value) => [$"  {label}", Figures.Value(value), Figures.Interval(value)];
        SobolIndex[] ranked = [.. output.Sobol.OrderByDescending(index => index.Total.Mean)];
        IEnumerable<string> lines =
        [
            "",
            .. TextTable.Lines(
            [
                [$"{output.Name} ({Figures.Count(output.Rows, "row")})", "estimate", "90% interval"],
                Row("mean", output.Mean),
                Row("sd", output.Sd),
                Row("noise sd", output.NoiseSd),
            ]),
        ];
        return ranked.Length == 0 ? lines.Append("  It does not vary, so no input matters.") :
        [
            .. lines,
            "",
            .. TextTable.Lines(
                [
                    ["Sobol' index", "first", "total", "90% interval"],
                    .. ranked.Take(inputRows).Select(index => new[]
                    {
                        index.Input, Figures.Share(index.First), Figures.Share(index.Total), Figures.ShareInterval(index.Total),
                        new string('#', (int)Math.Round(BarWidth * index.Total.Mean)),
                    }),
                ],
                "  "),
            .. ranked.Skip(inputRows).Take(1).Select(next =>
                $"  and {Figures.Count(ranked.Length - inputRows, "more input")}, none above {Figures.Share(next.Total)}"),
        ];
    }
}
