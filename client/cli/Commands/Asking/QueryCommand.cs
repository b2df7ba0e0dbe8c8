using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;
using Bpc.Client;
using Google.Protobuf;

namespace Bpc.Cli.Commands.Asking;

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
