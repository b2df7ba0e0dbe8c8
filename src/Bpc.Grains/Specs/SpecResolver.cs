using Bpc.Core;
using Bpc.Core.Bases;
using Bpc.Core.Posteriors;
using Bpc.Storage;
using static Bpc.Grains.RequestException;

namespace Bpc.Grains.Specs;

/// <summary>Checks a spec against its tables and settles everything that it leaves open.</summary>
public static class SpecResolver
{
    private static readonly string Version = typeof(SpecResolver).Assembly.GetName().Version!.ToString(3);

    /// <summary>Refuses what a server would refuse, except for stored models, so that a client can ask before it uploads.</summary>
    /// <exception cref="RequestException">The spec cannot be used.</exception>
    public static void Check(ModelSpec spec, SpecTables tables) => Resolve(spec, tables, null);

    /// <summary>The stored models that a spec takes its prior from.</summary>
    internal static IEnumerable<string> SourceModels(ModelSpec spec) => spec.Prior?.Gaussian is { } prior
        ? prior.Outputs.Values.Append(prior).Select(belief => belief.MeanFrom?.Model ?? "").Where(name => name.Length > 0).Distinct()
        : [];

    internal static (ModelDefinition Definition, Model Model) Resolve(
        ModelSpec requested, SpecTables tables, IReadOnlyDictionary<string, Posterior>? models) => At("spec", () =>
    {
        ModelSpec spec = requested.Clone();
        List<string> warnings = [];
        ResolveOutputs(spec);
        List<InputSpec> inputs = new InputResolver(spec, tables, warnings).Resolve();
        spec.Inputs.Clear();
        spec.Inputs.Add(inputs);
        spec.IgnoreColumns.Clear();
        spec.Prior = PriorMapping.Resolve(spec.Prior);
        spec.Basis ??= new BasisSpec();
        if (spec.Basis.IndexSetCase == BasisSpec.IndexSetOneofCase.None)
        {
            spec.Basis.TotalOrder = new DegreeSpec { Degree = 2 };
        }

        PolynomialBasis basis = ModelFactory.Basis(spec, tables);
        if ((long)basis.Count * spec.Outputs.Count > Limits.Coefficients)
        {
            throw Invalid("basis", $"terms × outputs may be at most {Limits.Coefficients:N0}; lower the degree or split the outputs");
        }

        var definition = new ModelDefinition
        {
            Requested = requested,
            Resolved = spec,
            Basis = new BasisResult { Description = basis.Description, Terms = basis.Count },
            Version = Version,
        };
        var borrowing = new PriorBorrowing(basis, tables, models, warnings);
        foreach ((OutputSpec output, GaussianSpec belief, string field) in spec.Prior.Gaussian is null ? [] : GaussianMapping.ByOutput(spec))
        {
            if (At($"{field}.mean_from", () => borrowing.Borrow(output, belief)) is { } borrowed)
            {
                definition.Borrowed[output.Name] = borrowed;
            }
        }

        Model model = ModelFactory.Build(definition, tables, basis);
        spec.Sampler = At("sampler", () => SamplerMapping.Resolve(spec.Sampler, model.Layout.Width));
        definition.Warnings.Add(spec.Outputs.Select(output => new OutputRows(output, basis.InputNames(), tables, "").Warning).OfType<string>());
        definition.Warnings.Add(warnings.Distinct());
        return (definition, model);
    });

    private static void ResolveOutputs(ModelSpec spec)
    {
        if (spec.Outputs.Count is 0 or > Model.OutputLimit)
        {
            throw Invalid("outputs", $"a model needs from 1 to {Model.OutputLimit} outputs, each with a name and data");
        }

        HashSet<string> names = [];
        foreach ((int o, OutputSpec output) in spec.Outputs.Index())
        {
            output.Name = Names.Check(output.Name.Length > 0 ? output.Name : output.Column, $"outputs[{o}].name");
            output.Column = output.Column.Length > 0 ? output.Column : output.Name;
            if (!names.Add(output.Name))
            {
                throw Invalid($"outputs[{o}].name", $"two outputs are named '{output.Name}'; rename one and give its column");
            }
        }
    }
}
