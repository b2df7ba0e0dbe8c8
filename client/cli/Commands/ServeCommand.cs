using System.CommandLine;
using System.Net;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;
using Bpc.Grains.Scheduling;
using Bpc.Silo;

namespace Bpc.Cli.Commands;

internal sealed class ServeCommand : BpcCommand
{
    private readonly Option<string> _listen;

    public ServeCommand()
        : base("serve", "Serve the gRPC API.", "bpc serve --listen http://127.0.0.1:7410") =>
        _listen = Option<string>("--listen", "Where to listen.", "URL");

    protected override async Task<int> Run(ParseResult parsed, CancellationToken cancellation)
    {
        var url = new Uri(parsed.GetValue(_listen) ?? "http://127.0.0.1:7410");
        using Workspace.Ownership ownership = WorkspaceConnector.Current().TryOwn() ?? throw new InputException("the workspace is in use");
        await using Server server = await Server.StartAlone(ownership, new WorkerOptions(), new IPEndPoint(IPAddress.Loopback, url.Port));
        Terminal.Print(server.Urls.Select(address => $"Listening on {address}"));
        await Task.Delay(Timeout.Infinite, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return ExitCode.Done;
    }
}
