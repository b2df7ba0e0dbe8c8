using Bpc.Core;
using Bpc.Core.Sampling;
using Bpc.Grains.Specs;
using Bpc.Storage;

namespace Bpc.Grains.Models;

/// <summary>A stored definition, with its tables read and its model built.</summary>
internal sealed record StoredModel(ModelDefinition Definition, Model Model)
{
    public SamplerSettings Sampler { get; } = SamplerMapping.From(Definition.Resolved.Sampler);
}
