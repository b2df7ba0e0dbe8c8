using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;
using Bpc.Client;
using Google.Protobuf;

namespace Bpc.Cli.Commands;

/// <summary>A question about one output, answered as text or as JSON.</summary>
internal abstract class QueryCommand : ClientCommand
{
    private readonly Argument<string> _name;
    private readonly Option<string> _output;
    private readonly Option<bool> _json;

    protected QueryCommand(string name, string description, params string[] examples)
        : base(name, description, examples) =>
        (_name, _output, _json) = (ModelArgument(), OutputOption(), JsonOption());

    protected sealed override async Task<int> Run(
        ParseResult parsed,
        ServerChoice server,
        CancellationToken cancellation
    )
    {
        (IMessage answer, IEnumerable<string> warnings, IEnumerable<string> text) = await Ask(
            parsed,
            server.Client,
            parsed.GetRequiredValue(_name),
            parsed.GetValue(_output) ?? "",
            cancellation
        );
        Terminal.Print(parsed.GetValue(_json) ? [Terminal.Json(answer)] : text);
        Terminal.Warn(warnings);
        return ExitCode.Done;
    }

    protected abstract Task<(IMessage Answer, IEnumerable<string> Warnings, IEnumerable<string> Text)> Ask(
        ParseResult parsed,
        BpcClient client,
        string name,
        string output,
        CancellationToken cancellation
    );
}

internal sealed class SobolCommand : QueryCommand
{
    private readonly Option<string[]> _groups,
        _byDegree;

    public SobolCommand()
        : base(
            "sobol",
            "Sobol' indices of every input, of groups of inputs, or by degree.",
            "bpc sobol runs --group load,length --by-degree load"
        )
    {
        _groups = Option<string[]>("--group", "Inputs with commas between them; may be repeated.", "A,B");
        _byDegree = Option<string[]>(
            "--by-degree",
            "An input whose total index is split by degree; may be repeated.",
            "INPUT"
        );
    }

    protected override async Task<(IMessage, IEnumerable<string>, IEnumerable<string>)> Ask(
        ParseResult parsed,
        BpcClient client,
        string name,
        string output,
        CancellationToken cancellation
    )
    {
        IEnumerable<InputGroup> groups = (parsed.GetValue(_groups) ?? []).Select(group => new InputGroup
        {
            Inputs = { group.Split(',', StringSplitOptions.TrimEntries) },
        });
        GetSobolResponse answer = await client.GetSobol(
            new()
            {
                Name = name,
                Output = output,
                Groups = { groups },
                ByDegree = { parsed.GetValue(_byDegree) ?? [] },
            },
            cancellation
        );
        static string Share(Estimate share) => $"{Figures.Share(share)} ({Figures.ShareInterval(share)})";
        IEnumerable<string[]> byGroup = answer.Groups.Select(group =>
            new[] { string.Join(",", group.Inputs), Share(group.Closed), Share(group.Interaction), Share(group.Total) }
        );
        IEnumerable<string[]> byDegree = answer.Degrees.Select(part =>
            new[] { part.Input, $"{part.Degree}", Share(part.Share) }
        );
        return (
            answer,
            answer.Warnings,
            [
                $"Shares of the variance of {answer.Output}, with 90% intervals",
                .. answer.Groups.Count == 0
                    ? []
                    : TextTable.Lines([
                        ["inputs", "closed", "interaction", "total"],
                        .. byGroup,
                    ]),
                .. answer.Degrees.Count == 0
                    ? []
                    : TextTable.Lines([
                        ["input", "degree", "share"],
                        .. byDegree,
                    ]),
            ]
        );
    }
}

internal sealed class DistributionCommand : QueryCommand
{
    private readonly Option<double[]> _quantiles,
        _thresholds;
    private readonly Option<int?> _samples;

    public DistributionCommand()
        : base(
            "distribution",
            "An output's quantiles, and its probability of exceeding a threshold.",
            "bpc distribution runs --exceed 250"
        )
    {
        _quantiles = Option<double[]>(
            "--quantile",
            "A probability; may be repeated. Default: seven from 0.01 to 0.99.",
            "P"
        );
        _thresholds = Option<double[]>("--exceed", "A threshold; may be repeated.", "VALUE");
        _samples = Option<int?>("--samples", "Points in the sample of the inputs. Default 50,000.", "N");
    }

    protected override async Task<(IMessage, IEnumerable<string>, IEnumerable<string>)> Ask(
        ParseResult parsed,
        BpcClient client,
        string name,
        string output,
        CancellationToken cancellation
    )
    {
        var request = new GetOutputDistributionRequest
        {
            Name = name,
            Output = output,
            Quantiles = { parsed.GetValue(_quantiles) ?? [] },
            Thresholds = { parsed.GetValue(_thresholds) ?? [] },
        };
        if (parsed.GetValue(_samples) is { } samples)
        {
            request.Samples = samples;
        }

        GetOutputDistributionResponse answer = await client.GetOutputDistribution(request, cancellation);
        static string[] Row(string label, Estimate value) => [label, Figures.Value(value), Figures.Interval(value)];
        return (
            answer,
            answer.Warnings,
            TextTable.Lines([
                [answer.Output, "estimate", "90% interval"],
                .. answer.Quantiles.Select(quantile =>
                    Row($"{quantile.Probability * 100:0.####}% quantile", quantile.Value)
                ),
                .. answer.Exceedance.Select(tail => Row($"P(above {tail.Threshold})", tail.Probability)),
            ])
        );
    }
}

internal sealed class VarianceCommand : QueryCommand
{
    private readonly Option<double[]> _quantiles,
        _thresholds;

    public VarianceCommand()
        : base(
            "variance",
            "The posterior distribution of an output's variance.",
            "bpc variance runs --quantile 0.99 --exceed 400"
        )
    {
        _quantiles = Option<double[]>(
            "--quantile",
            "A probability; may be repeated. Default: 0.05, 0.5 and 0.95.",
            "P"
        );
        _thresholds = Option<double[]>("--exceed", "A variance; may be repeated.", "VALUE");
    }

    protected override async Task<(IMessage, IEnumerable<string>, IEnumerable<string>)> Ask(
        ParseResult parsed,
        BpcClient client,
        string name,
        string output,
        CancellationToken cancellation
    )
    {
        GetVarianceDistributionResponse answer = await client.GetVarianceDistribution(
            new()
            {
                Name = name,
                Output = output,
                Quantiles = { parsed.GetValue(_quantiles) ?? [] },
                Thresholds = { parsed.GetValue(_thresholds) ?? [] },
            },
            cancellation
        );
        return (
            answer,
            answer.Warnings,
            TextTable.Lines([
                [$"variance of {answer.Output}", answer.Exact ? "exact" : "from draws"],
                ["mean", $"{answer.Mean:g6}"],
                ["sd", $"{answer.Sd:g6}"],
                .. answer.Quantiles.Select(point =>
                    new[] { $"{point.Probability * 100:0.####}% quantile", $"{point.Value:g6}" }
                ),
                .. answer.Exceedance.Select(tail => new[] { $"P(above {tail.Threshold})", $"{tail.Probability:g4}" }),
            ])
        );
    }
}
