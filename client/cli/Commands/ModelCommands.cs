using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;

namespace Bpc.Cli.Commands;

internal sealed class ShowCommand : ClientCommand
{
    private readonly Argument<string> _name;
    private readonly Option<bool> _json;

    public ShowCommand()
        : base("show", "Print a model's result, or where it stands.", "bpc show runs", "bpc show runs --json") =>
        (_name, _json) = (ModelArgument(), JsonOption());

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        await ModelWaiting.Show(server.Client, parsed.GetRequiredValue(_name), parsed.GetValue(_json), cancellation);
        return ExitCode.Done;
    }
}

internal sealed class WaitCommand : ClientCommand
{
    private readonly Argument<string> _name;
    private readonly Option<bool> _json;

    public WaitCommand()
        : base("wait", "Follow a running model and print its result.", "bpc wait runs") =>
        (_name, _json) = (ModelArgument(), JsonOption());

    protected override Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation) =>
        ModelWaiting.Wait(server.Client, parsed.GetRequiredValue(_name), parsed.GetValue(_json), cancellation);
}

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

internal sealed class CancelCommand : ClientCommand
{
    private readonly Argument<string> _name;

    public CancelCommand()
        : base("cancel", "Stop a running model, keeping its checkpoints.", "bpc cancel runs") =>
        _name = ModelArgument();

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        ModelStatus status = await server.Client.Cancel(parsed.GetRequiredValue(_name), cancellation);
        Terminal.Note(
            status.State == ModelState.Cancelled
                ? $"{status.Name} is cancelled. To carry on: bpc resume {Terminal.Argument(status.Name)}"
                : $"{status.Name} had already {Figures.Word(status.State)}."
        );
        return ExitCode.Done;
    }
}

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

internal sealed class ListCommand : ClientCommand
{
    private readonly Option<bool> _json;

    public ListCommand()
        : base("list", "List the models.", "bpc list") => _json = JsonOption();

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        List<ModelStatus> models = server.IsVacant
            ? []
            : await server.Client.List(cancellation).ToListAsync(cancellation);
        if (parsed.GetValue(_json))
        {
            Terminal.PrintJson(new ListModelsResponse { Models = { models } });
        }
        else if (models.Count == 0)
        {
            Terminal.Note("There are no models yet. Next: bpc fit DATA.csv");
        }
        else
        {
            Terminal.Print(
                TextTable.Lines([
                    ["name", "state", "prior", "created", "outputs"],
                    .. models.Select(Row),
                ])
            );
        }

        return ExitCode.Done;
    }

    private static string[] Row(ModelStatus model) =>
        [
            model.Name,
            model is { HasConverged: true, Converged: false } ? "not converged" : Figures.Word(model.State),
            model.Prior,
            $"{DateTimeOffset.FromUnixTimeSeconds((long)model.CreateTime).ToLocalTime():yyyy-MM-dd HH:mm}",
            Spelling.List(model.Outputs),
        ];
}
