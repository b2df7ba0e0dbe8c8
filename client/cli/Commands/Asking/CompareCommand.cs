using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;

namespace Bpc.Cli.Commands.Asking;

internal sealed class CompareCommand : ClientCommand
{
    private readonly Argument<string[]> _names = new("NAME")
    {
        Description = "Two or more models of the same rows.",
        Arity = ArgumentArity.OneOrMore,
    };
    private readonly Option<bool> _json;

    public CompareCommand()
        : base("compare", "Rank models by how well they predict left-out rows.", "bpc compare runs runs-horseshoe")
    {
        Add(_names);
        _json = JsonOption();
    }

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        CompareModelsResponse answer = await server.Client.CompareModels(parsed.GetRequiredValue(_names), cancellation);
        Terminal.Print(
            parsed.GetValue(_json)
                ? [Terminal.Json(answer)]
                : TextTable.Lines([
                    ["output", "model", "nRMSE", "coverage", "elpd", "against the best"],
                    .. answer.Ranks.Select(rank =>
                        new[]
                        {
                            rank.Output,
                            rank.Name,
                            $"{rank.LooNrmse:g3}",
                            $"{rank.LooCoverage * 100:F0}%",
                            $"{rank.LooElpd:F1}",
                            rank.ElpdDifference == 0
                                ? "best"
                                : $"{rank.ElpdDifference:F1} ± {rank.ElpdDifferenceSe:F1}"
                                    + (
                                        -rank.ElpdDifference < 2 * rank.ElpdDifferenceSe ? " (no clear difference)" : ""
                                    ),
                        }
                    ),
                ])
        );
        Terminal.Warn(answer.Warnings);
        return ExitCode.Done;
    }
}
