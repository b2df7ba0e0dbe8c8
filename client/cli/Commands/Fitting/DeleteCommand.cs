using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;

namespace Bpc.Cli.Commands.Fitting;

internal sealed class DeleteCommand : ClientCommand
{
    private readonly Argument<string> _name;

    public DeleteCommand()
        : base("delete", "Remove a model and its draws.", "bpc delete runs") => _name = ModelArgument();

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        await server.Client.Delete(parsed.GetRequiredValue(_name), cancellation);
        Terminal.Note($"{parsed.GetRequiredValue(_name)} is deleted.");
        return ExitCode.Done;
    }
}
