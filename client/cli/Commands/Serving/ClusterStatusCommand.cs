using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;

namespace Bpc.Cli.Commands.Serving;

internal sealed class ClusterStatusCommand : ClientCommand
{
    private readonly Option<bool> _json;

    public ClusterStatusCommand()
        : base("status", "The silos, their load and the queue.", "bpc cluster status --server https://silo1:7410") =>
        _json = JsonOption();

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        GetClusterStatusResponse status = await server.Client.GetClusterStatus(cancellation);
        Terminal.Print(
            parsed.GetValue(_json)
                ? [Terminal.Json(status)]
                :
                [
                    .. TextTable.Lines([
                        ["silo", "address", "state", "busy", "memory"],
                        .. status.Silos.Select(silo =>
                            new[]
                            {
                                silo.Name,
                                silo.Address,
                                silo.State,
                                $"{silo.Busy} of {silo.Workers}",
                                $"{silo.MemoryBytes / 1e9:F1} GB",
                                silo.Scheduler ? "scheduler" : "",
                            }
                        ),
                    ]),
                    $"{Figures.Count(status.RunningModels, "model")} running, {Figures.Count(status.QueuedChains, "chain")} queued.",
                ]
        );
        return ExitCode.Done;
    }
}
