namespace Bpc.Core.Priors;

/// <summary>A zero-mean prior whose scales are inferred.</summary>
public abstract record HierarchicalPrior : Prior
{
    /// <summary>The sd of the constant term wherever a prior leaves it out of the hierarchy.</summary>
    internal const double ConstantSd = 10;

    private protected HierarchicalPrior()
    {
    }

    /// <summary>Whether the prior speaks of (y − mean) / sd or of y itself. Results are in y's units either way.</summary>
    public bool Standardize { get; init; } = true;

    internal sealed override CoefficientMap Map(Model model, int output) => Standardize
        ? CoefficientMap.Standardizing(model.Basis.Count, model.Outputs[output])
        : CoefficientMap.Identity(model.Basis.Count);

    private protected static IEnumerable<string> PerOutput(Model model, params string[] names) => model.Outputs.Count == 1
        ? names
        : Enumerable.Range(1, model.Outputs.Count).SelectMany(output => names.Select(name => $"{name}[{output}]"));
}
