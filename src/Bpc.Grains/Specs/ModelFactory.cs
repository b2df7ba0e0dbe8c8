using Bpc.Core;
using Bpc.Core.Bases;
using Bpc.Core.Inputs;
using Bpc.Core.Priors;
using Bpc.Storage;
using static Bpc.Grains.RequestException;

namespace Bpc.Grains.Specs;

/// <summary>Builds the library's model from a resolved spec. It takes no defaults, so a stored model never changes.</summary>
internal static class ModelFactory
{
    public static Input[] Inputs(ModelSpec spec, SpecTables tables) =>
        [.. spec.Inputs.Select(input => new Input(input.Name, MarginalMapping.From(input, spec, tables)))];

    public static PolynomialBasis Basis(ModelSpec spec, SpecTables tables) => At("basis", () => BasisMapping.From(spec.Basis, Inputs(spec, tables)));

    public static Model Build(ModelDefinition definition, SpecTables tables) => Build(definition, tables, Basis(definition.Resolved, tables));

    public static Model Build(ModelDefinition definition, SpecTables tables, PolynomialBasis basis)
    {
        ModelSpec spec = definition.Resolved;
        string[] names = [.. spec.Outputs.Select(output => output.Name)];
        Observations[] outputs = [.. spec.Outputs.Select((output, o) =>
            At($"outputs[{o}]", new OutputRows(output, basis.InputNames(), tables, $"outputs[{o}]").ToObservations))];
        Prior prior = spec.Prior.Gaussian is null
            ? At("prior", () => PriorMapping.From(spec.Prior))
            : new GaussianPrior(GaussianMapping.ByOutput(spec).Select(own =>
                At(own.Field, () => GaussianMapping.From(own.Belief, basis, definition.Borrowed.GetValueOrDefault(own.Output.Name)))));
        return new Model(
            basis,
            outputs,
            prior,
            [.. spec.Conditions.Select((condition, i) => At($"conditions[{i}]", () => ConditionMapping.From(condition, basis, names)))],
            ConditionMapping.Covariance(spec));
    }
}
