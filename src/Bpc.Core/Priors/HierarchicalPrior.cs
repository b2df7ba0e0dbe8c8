namespace Bpc.Core.Priors;

/// <summary>A zero-mean prior whose scales are inferred.</summary>
public abstract record HierarchicalPrior : Prior
{
    /// <summary>The sd of the constant term wherever a prior leaves it out of the hierarchy.</summary>
    internal const double ConstantSd = 10;

    private protected HierarchicalPrior() { }

    /// <summary>
    /// Whether the prior speaks of (y − mean) / sd or of y itself. Results are in y's units either way.
    /// </summary>
    public bool Standardize { get; init; } = true;

    internal override void Validate(Model model)
    {
        foreach ((int o, Observations output) in model.Outputs.Index())
        {
            Require.That(
                output.Rows > 1,
                $"{output.Name} has a single row, from which no scale can be learnt; add runs, or state a gaussian prior and the noise",
                $"outputs[{o}]"
            );
            Require.That(
                !CouplesOutputs || !model.IsFixed(o) || Enumerable.Range(0, model.Outputs.Count).All(model.IsFixed),
                $"{output.Name} is {output.Mean} in every row, so it can share nothing with the other outputs; leave it out",
                $"outputs[{o}]"
            );
        }
    }

    internal sealed override CoefficientMap Map(Model model, int output) =>
        Standardize
            ? CoefficientMap.Standardizing(model.Basis.Count, model.Outputs[output])
            : CoefficientMap.Identity(model.Basis.Count);

    private protected static IEnumerable<string> PerOutput(Model model, params string[] names) =>
        model.Outputs.Count == 1
            ? names
            : Enumerable.Range(1, model.Outputs.Count).SelectMany(output => names.Select(name => $"{name}[{output}]"));
}
