using Bpc.Core.Diagnostics;
using Bpc.Core.Inputs;
using Bpc.Core.Priors;

namespace Bpc.Core.Posteriors;

/// <summary>Reasons to doubt a finished fit.</summary>
internal static class FitWarnings
{
    private const double SurprisingSds = 5;

    public static IEnumerable<string> Of(Convergence convergence)
    {
        if (convergence.HasConverged)
        {
            yield break;
        }

        string reason = convergence.Worst is { } worst
            ? $"R-hat is {worst.Rhat:F3} (it should be below {Convergence.RhatLimit}) and the least effective sample size "
                + $"{Math.Floor(Math.Min(worst.EssBulk, worst.EssTail))} (it should be {Convergence.EssGoal}); "
                + $"{convergence.Slowest} is slowest"
            : "that is too few to judge";
        yield return $"NOT CONVERGED after {convergence.Draws:N0} draws a chain: {reason}. Do not rely on these figures; "
            + "run longer with sampler.draws or sampler.max_draws.";
    }

    public static IEnumerable<string> Of(Model model, IReadOnlyList<OutputSummary> outputs) =>
    [
        .. model.Outputs.SelectMany(data => InputWarnings.ForData(model.Basis.Inputs, data.Points)
            .Select(warning => (Warning: warning, data.Name)))
            .GroupBy(found => found.Warning, found => found.Name)
            .Select(same => same.Count() == model.Outputs.Count ? same.Key : $"{same.Key} (In the rows of {string.Join(", ", same)}.)"),
        .. outputs.Select((output, o) => PriorConflict(model, o, output)).OfType<string>(),
    ];

    private static string? PriorConflict(Model model, int output, OutputSummary summary)
    {
        if (model.Prior is not GaussianPrior prior)
        {
            return null;
        }

        GaussianBelief belief = prior.For(output);
        double Surprise(int j) => belief.Sds[j] > 0 ? Math.Abs(summary.Coefficients[j].Mean - belief.Mean[j]) / belief.Sds[j] : 0;
        int worst = Enumerable.Range(0, model.Basis.Count).MaxBy(Surprise);
        return Surprise(worst) <= SurprisingSds ? null
            : $"The prior for {model.Outputs[output].Name} is at odds with the evidence: "
            + (worst == 0 ? "the mean" : $"the coefficient of {model.Basis.Label(model.Basis.Terms[worst])}")
            + $" ends {Surprise(worst):F0} prior sds from where it began. Widen the prior's sd or move its mean.";
    }
}
