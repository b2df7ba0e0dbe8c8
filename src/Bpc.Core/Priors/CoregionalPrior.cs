using Bpc.Core.Sampling;

namespace Bpc.Core.Priors;

/// <summary>
/// Related outputs: term j's coefficients are N(0, D_j B D_j), with the diagonal of D_j ~ HalfNormal(1),
/// B = W Wᵀ + diag(κ), W ~ N(0, I) and κ ~ HalfNormal(1).
/// </summary>
public sealed record CoregionalPrior : HierarchicalPrior
{
    public override string Name => "coregional";

    /// <summary>The number of columns of W.</summary>
    public int Rank
    {
        get;
        init => field = Require.Between(value, 1, Model.OutputLimit, "rank");
    } = 1;

    internal override bool CouplesOutputs => true;

    internal override IEnumerable<string> HyperparameterNames(Model model) =>
        from row in Enumerable.Range(1, model.Outputs.Count)
        from column in Enumerable.Range(1, model.Outputs.Count)
        select $"B[{row},{column}]";

    internal override ScalePrior Start(SamplingProblem problem, RandomSource random) =>
        new CoregionalScales(Rank, problem, random);
}
