using Bpc.Core.Bases;
using Bpc.Core.Conditions;
using Bpc.Numerics;
using Google.Protobuf.Collections;
using static Bpc.Models.Specs.Needed;

namespace Bpc.Models.Specs;

internal static class ConditionMapping
{
    public static Condition From(ConditionSpec spec, PolynomialBasis basis, string[] outputs) =>
        new(
            Names.FindOutput(spec.Output, outputs, "output"),
            FunctionalOf(spec, basis),
            Given(spec.HasValue, spec.Value, "value"),
            spec.Sd,
            spec.Mode switch
            {
                "" or "replace" => ConditionMode.Replace,
                "observe" => ConditionMode.Observe,
                _ => throw Refusal.Invalid("mode", "it must be replace or observe"),
            }
        );

    public static Matrix? Covariance(ModelSpec spec)
    {
        int count = spec.Conditions.Count,
            given = spec.ConditionCovariance.Count;
        return given == 0 ? null
            : given == (long)count * count ? new Matrix([.. spec.ConditionCovariance], count, count)
            : throw Refusal.Invalid(
                "condition_covariance",
                $"{count} conditions need {count} × {count} numbers, but there are {given}"
            );
    }

    private static Functional FunctionalOf(ConditionSpec spec, PolynomialBasis basis)
    {
        string[] inputs = basis.InputNames();
        return spec switch
        {
            { Mean: not null } => Functional.Mean,
            { Point: { } point } => Functional.ValueAt(Point(point.At, inputs, "point.at")),
            { Derivative: { } slope } => Functional.DerivativeAt(
                Point(slope.At, inputs, "derivative.at"),
                Names.Find(slope.Input, inputs, "input", "derivative.input")
            ),
            { Average: { } average } => Functional.AverageOver(
                average.Box.ToDictionary(
                    side => Names.Find(side.Key, inputs, "input", "average.box"),
                    side => Bounds(side.Value)
                )
            ),
            { Weights: { } weights } => Functional.Weights(Weights(weights, basis)),
            _ => throw Refusal.Invalid("", "say what the value is of: mean, point, derivative, average or weights"),
        };
    }

    private static double[] Point(MapField<string, double> at, string[] inputs, string field)
    {
        double[] point = new double[inputs.Length];
        foreach ((string name, double value) in at)
        {
            point[Names.Find(name, inputs, "input", field)] = value;
        }

        return at.Count == inputs.Length
            ? point
            : throw Refusal.Invalid(field, $"the point also needs {Spelling.List([.. inputs.Except(at.Keys)])}");
    }

    private static double[] Weights(WeightsFunctional spec, PolynomialBasis basis)
    {
        if (OneOf(spec.ByTerm.Count > 0, spec.Terms.Count > 0, "by_term or terms"))
        {
            return [.. spec.ByTerm];
        }

        double[] weights = new double[basis.Count];
        foreach ((int i, TermWeight term) in spec.Terms.Index())
        {
            weights[BasisMapping.Find(term.Degrees, basis, $"weights.terms[{i}]")] += term.Weight;
        }

        return weights;
    }
}
