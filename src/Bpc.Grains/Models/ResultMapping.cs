using Bpc.Core;
using Bpc.Core.Bases;
using Bpc.Core.Posteriors;
using Bpc.Storage;

namespace Bpc.Grains.Models;

internal static class ResultMapping
{
    /// <summary>The part of a result that the posterior gives.</summary>
    public static ModelResult From(Model model, ModelSummary summary, IReadOnlyList<ChainRow> chains)
    {
        var diagnostics = new Diagnostics
        {
            Chains = summary.Convergence?.Chains ?? 0,
            Draws = summary.Convergence?.Draws ?? 0,
            Converged = summary.Convergence?.HasConverged ?? true,
            SamplingCpuSeconds = chains.Sum(chain => chain.CpuSeconds),
        };
        if (summary.Convergence is { Worst: { } worst, MedianEssBulk: { } median })
        {
            (diagnostics.MinEssBulk, diagnostics.MinEssTail) = (worst.EssBulk, worst.EssTail);
            (diagnostics.MaxRhat, diagnostics.MedianEssBulk) = (worst.Rhat, median);
        }

        IEnumerable<string> failures = chains.Where(chain => chain.Phase == ChainPhase.Failed).GroupBy(chain => chain.Error, chain => chain.Chain + 1)
            .Select(same => $"Left out of the result: chain {Spelling.List([.. same])}, which failed ({same.Key}). Resume the model to try again.");
        return new ModelResult
        {
            Warnings = { failures, summary.Warnings },
            Outputs = { summary.Outputs.Zip(model.Outputs, (output, data) => From(output, data, model.Basis)) },
            Hyperparameters = { summary.Hyperparameters.Select(h => new Hyperparameter { Name = h.Name, Value = h.Value.ToEstimate() }) },
            Diagnostics = diagnostics,
        };
    }

    /// <summary>Adds what is known of a model whether or not it has finished.</summary>
    public static ModelResult Complete(ModelResult result, ModelRow row, ModelDefinition definition)
    {
        (result.Name, result.State, result.Basis) = (row.Name, row.State, definition.Basis);
        (result.Spec, result.Version) = (definition.Resolved, definition.Version);
        result.DatasetNames.Add(definition.DatasetNames);
        result.Warnings.Add(definition.Warnings);
        if (row.Headline.HasError)
        {
            result.Error = row.Headline.Error;
        }

        return result;
    }

    public static ModelStatus Status(ModelRow row)
    {
        var status = new ModelStatus
        {
            Name = row.Name,
            State = row.State,
            Prior = row.Headline.Prior,
            Outputs = { row.Headline.Outputs },
            CreateTime = row.Created / 1000.0,
            Warmup = row.Headline.Warmup,
            TargetDraws = row.Target,
        };
        if (row.Headline.HasError)
        {
            status.Error = row.Headline.Error;
        }

        if (row.Headline.HasConverged)
        {
            status.Converged = row.Headline.Converged;
        }

        return status;
    }

    public static Estimate ToEstimate(this Summary summary)
    {
        var estimate = new Estimate { Mean = summary.Mean, Sd = summary.Sd, Q05 = summary.Q05, Q50 = summary.Q50, Q95 = summary.Q95 };
        if (!double.IsFinite(summary.Mean + summary.Sd + summary.Q05 + summary.Q50 + summary.Q95))
        {
            throw new ArithmeticException("a figure overflowed; check the units of the data and the prior");
        }

        if (summary.Diagnostics is { } chains)
        {
            (estimate.EssBulk, estimate.EssTail, estimate.Rhat) = (chains.EssBulk, chains.EssTail, chains.Rhat);
        }

        return estimate;
    }

    private static OutputResult From(OutputSummary output, Observations data, PolynomialBasis basis) => new()
    {
        Name = data.Name,
        Rows = data.Rows,
        Mean = output.Mean.ToEstimate(),
        Variance = output.Variance.ToEstimate(),
        Sd = output.Sd.ToEstimate(),
        NoiseSd = output.NoiseSd.ToEstimate(),
        Coefficients =
        {
            output.Coefficients.Zip(basis.Terms, (value, term) => new Coefficient
            {
                Degrees = { term.Factors.ToDictionary(factor => basis.Inputs[factor.Input].Name, factor => factor.Degree) },
                Value = value.ToEstimate(),
            }),
        },
        Sobol =
        {
            output.Sobol.Zip(basis.Inputs, (indices, input) =>
                new SobolIndex { Input = input.Name, First = indices.First.ToEstimate(), Total = indices.Total.ToEstimate() }),
        },
    };
}
