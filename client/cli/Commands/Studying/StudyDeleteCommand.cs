using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;

namespace Bpc.Cli.Commands.Studying;

internal sealed class StudyDeleteCommand : StudyCommand
{
    private readonly Argument<string> _name;

    public StudyDeleteCommand()
        : base("delete", "Remove a study with its results and models.", "bpc study delete sweep") =>
        _name = StudyArgument();

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        await server.Client.DeleteStudy(parsed.GetRequiredValue(_name), cancellation);
        Terminal.Note($"{parsed.GetRequiredValue(_name)} is deleted.");
        return ExitCode.Done;
    }
}
