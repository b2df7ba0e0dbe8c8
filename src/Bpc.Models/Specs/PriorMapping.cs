using Bpc.Core;
using Bpc.Core.Priors;

namespace Bpc.Models.Specs;

/// <summary>The hierarchical priors, between spec and library. The library holds the defaults.</summary>
internal static class PriorMapping
{
    /// <summary>The spec with every default written out.</summary>
    public static PriorSpec Resolve(PriorSpec? spec, Observations[] outputs)
    {
        PriorSpec resolved = Defaults(spec?.PriorCase ?? PriorSpec.PriorOneofCase.None, outputs);
        resolved.MergeFrom(spec);
        return resolved;
    }

    public static Prior From(PriorSpec resolved) =>
        resolved switch
        {
            { Ridge: { } p } => new RidgePrior { Standardize = p.Standardize },
            { Horseshoe: { } p } => new HorseshoePrior
            {
                Sparsity = p.Sparsity,
                SlabDf = p.SlabDf,
                SlabScale = p.SlabScale,
                Standardize = p.Standardize,
            },
            { Coregional: { } p } => new CoregionalPrior { Rank = p.Rank, Standardize = p.Standardize },
            { Adaptive: { } p } => new AdaptivePrior { ShareOutputs = p.ShareOutputs },
            _ => throw Refusal.Invalid("", "this release does not know that prior; upgrade bpc"),
        };

    private static PriorSpec Defaults(PriorSpec.PriorOneofCase kind, Observations[] outputs)
    {
        var horseshoe = new HorseshoePrior();
        return kind switch
        {
            PriorSpec.PriorOneofCase.Gaussian => new() { Gaussian = new() },
            PriorSpec.PriorOneofCase.Ridge => new() { Ridge = new() { Standardize = true } },
            PriorSpec.PriorOneofCase.Coregional => new()
            {
                Coregional = new() { Rank = new CoregionalPrior().Rank, Standardize = true },
            },
            PriorSpec.PriorOneofCase.Horseshoe => new()
            {
                Horseshoe = new()
                {
                    Sparsity = horseshoe.Sparsity,
                    SlabDf = horseshoe.SlabDf,
                    SlabScale = horseshoe.SlabScale,
                    Standardize = true,
                },
            },
            _ => new() { Adaptive = new() { ShareOutputs = AdaptivePrior.CanAffordSharing(outputs) } },
        };
    }
}
