using MathNet.Numerics.Statistics;

namespace Bpc.Models.Queries;

/// <summary>Ranks models by their leave-one-out predictive density, row by row.</summary>
internal static class ModelComparison
{
    public const int ModelLimit = 100;

    public static CompareModelsResponse Of(IReadOnlyList<ModelResult> models)
    {
        var response = new CompareModelsResponse
        {
            Warnings =
            {
                models
                    .Where(model => !model.Diagnostics.Converged)
                    .Select(model => $"NOT CONVERGED: do not rely on the rank of {model.Name}."),
                models
                    .Where(model => model.Spec.Conditions.Any(condition => condition.Mode != "observe"))
                    .Select(model => $"The conditions of mode replace in {model.Name} take no part in its figures."),
            },
        };
        foreach (OutputResult output in models[0].Outputs.Where(output => output.Validation is not null))
        {
            (string Name, Validation Figures)[] rivals =
            [
                .. models
                    .Select(model =>
                        (
                            model.Name,
                            Figures: model
                                .Outputs.Select(other => other.Validation)
                                .FirstOrDefault(other => HasSameRows(other, output.Validation))!
                        )
                    )
                    .Where(rival => rival.Figures is not null)
                    .OrderByDescending(rival => rival.Figures.LooElpd),
            ];
            response.Ranks.Add(
                rivals.Length < models.Count
                    ? []
                    : rivals.Select(rival => Rank(output.Name, rival.Name, rival.Figures, rivals[0].Figures))
            );
        }

        return response.Ranks.Count > 0
            ? response
            : throw Refusal.Invalid(
                "names",
                "these models have no output with the same rows, so their figures cannot be compared; fit them to one table"
            );
    }

    private static bool HasSameRows(Validation? a, Validation b) =>
        a is not null && a.Rows.Select(row => row.Observed).SequenceEqual(b.Rows.Select(row => row.Observed));

    private static ModelRank Rank(string output, string name, Validation own, Validation best) =>
        new()
        {
            Output = output,
            Name = name,
            LooNrmse = own.LooNrmse,
            LooElpd = own.LooElpd,
            LooCoverage = own.LooCoverage,
            ElpdDifference = own.LooElpd - best.LooElpd,
            ElpdDifferenceSe =
                Math.Sqrt(own.Rows.Count)
                * own.Rows.Zip(best.Rows, (a, b) => a.LogDensity - b.LogDensity).StandardDeviation(),
        };
}
