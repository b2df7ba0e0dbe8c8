using System.CommandLine;
using Bpc.Cli.Connecting;

namespace Bpc.Cli.Commands.Fitting;

internal sealed class ResumeCommand : ClientCommand
{
    private readonly Argument<string> _name;
    private readonly Option<bool> _detach,
        _json;

    public ResumeCommand()
        : base("resume", "Carry on a stopped model from its checkpoints.", "bpc resume runs") =>
        (_name, _detach, _json) = (ModelArgument(), DetachOption(), JsonOption());

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        ModelStatus status = await server.Client.Resume(parsed.GetRequiredValue(_name), cancellation);
        return await ModelWaiting.SeeThrough(
            server,
            status,
            parsed.GetValue(_detach),
            parsed.GetValue(_json),
            cancellation
        );
    }
}
