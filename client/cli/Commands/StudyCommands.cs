using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;
using Bpc.Cli.Studies;

namespace Bpc.Cli.Commands;

/// <summary>A command on one study.</summary>
internal abstract class StudyCommand(string name, string description, params string[] examples)
    : ClientCommand(name, description, examples)
{
    protected Argument<string> StudyArgument() => Argument("NAME", "The study's name.");

    protected Option<string[]> GroupOption() =>
        Option<string[]>(
            "--group-by",
            "dataset, output, prior, basis, variant or train_size; may be repeated.",
            "AXIS"
        );

    /// <summary>Follows a study and prints its summary. With <paramref name="isOwn"/>, an interruption cancels it.</summary>
    protected static async Task<int> SeeThrough(
        ServerChoice server,
        string name,
        bool detach,
        bool json,
        bool isOwn,
        CancellationToken cancellation
    )
    {
        if (detach)
        {
            server.LeaveRunning("study", "status", "--wait", "--", name);
            Terminal.Print(
                json ? Terminal.Json(await server.Client.WatchStudy(name, cancellation).FirstAsync(cancellation)) : name
            );
            Terminal.Note($"{name} goes on in the background. Next: bpc study status --wait {Terminal.Argument(name)}");
            return ExitCode.Done;
        }

        try
        {
            await ProgressDisplay.Follow(
                server.Client.WatchStudy(name, cancellation),
                study => study.State == ModelState.Running,
                StudyText.Progress,
                study => [new ProgressBar(StudyText.Progress(study), study.Done, study.Fits)]
            );
        }
        catch (Exception) when (cancellation.IsCancellationRequested && isOwn)
        {
            // On a server the study goes on without us; a workspace's would only stall, and then wake with the next command.
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(10));
            await (server.IsEmbedded ? server.Client.CancelStudy(name, patience.Token) : Task.CompletedTask);
            Terminal.Note(
                server.IsEmbedded
                    ? $"Interrupted; the work so far is kept. To carry on: bpc study resume {Terminal.Argument(name)}"
                    : $"The study goes on. To stop it: bpc study cancel {Terminal.Argument(name)}"
            );
            return ExitCode.Interrupted;
        }

        SummarizeStudyResponse summary = await server.Client.SummarizeStudy(name, cancellation: cancellation);
        Terminal.Print(
            json
                ? [Terminal.Json(summary)]
                :
                [
                    .. StudyText.Summary(summary),
                    "",
                    $"Next: bpc study results {Terminal.Argument(name)} > results.csv",
                ]
        );
        Terminal.Warn(summary.Warnings);
        return summary.Status.State == ModelState.Finished && summary.Status.Failed < summary.Status.Fits
            ? ExitCode.Done
            : ExitCode.Failed;
    }
}

internal sealed class StudyRunCommand : StudyCommand
{
    private readonly Argument<string> _file;
    private readonly Option<string> _name;
    private readonly Option<bool> _dryRun,
        _detach,
        _json;
    private readonly TableFlags _tables;

    public StudyRunCommand()
        : base(
            "run",
            "Fit every combination of a study file's axes that has not been fitted yet.",
            "bpc study run sweep.yaml",
            "bpc study run sweep.yaml --dry-run"
        )
    {
        _file = Argument("FILE", "A study file (.yaml, .yml or .json).");
        _name = Option<string>("--name", "The study's name. Default: the one in the file, or the file's.", "NAME");
        _dryRun = Option<bool>("--dry-run", "Only print the number of fits and the storage that they need.");
        (_detach, _json, _tables) = (DetachOption(), JsonOption(), new TableFlags(this));
    }

    protected override bool CreatesWorkspace => true;

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        var file = new StudyFile(parsed.GetRequiredValue(_file), parsed.GetValue(_name), _tables.Read(parsed));
        if (parsed.GetValue(_dryRun))
        {
            EstimateStudyResponse estimate = file.Estimate();
            Terminal.Print(
                parsed.GetValue(_json)
                    ? Terminal.Json(estimate)
                    : $"{Figures.Count(estimate.Fits, "fit")}, which will store about {Figures.Bytes(estimate.Bytes)}."
            );
            return ExitCode.Done;
        }

        StudySpec study = await file.Upload(() => server.Client, cancellation);
        await server.Client.RunStudy(study, cancellation);
        return await SeeThrough(
            server,
            study.Name,
            parsed.GetValue(_detach),
            parsed.GetValue(_json),
            isOwn: true,
            cancellation
        );
    }
}

internal sealed class StudyStatusCommand : StudyCommand
{
    private readonly Argument<string?> _name = new("NAME")
    {
        Description = "The study's name. Default: list all.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<bool> _wait,
        _json;

    public StudyStatusCommand()
        : base("status", "How far a study has come.", "bpc study status sweep", "bpc study status sweep --wait")
    {
        Add(_name);
        (_wait, _json) = (Option<bool>("--wait", "Follow it to its end and print its summary."), JsonOption());
    }

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        bool json = parsed.GetValue(_json);
        if (parsed.GetValue(_name) is not { } name)
        {
            var all = new ListStudiesResponse
            {
                Studies = { server.IsVacant ? [] : await server.Client.ListStudies(cancellation) },
            };
            Terminal.Print(
                json
                    ? [Terminal.Json(all)]
                    : TextTable.Lines([
                        ["study", "state"],
                        .. all.Studies.Select(study => new[] { study.Name, Figures.Word(study.State) }),
                    ])
            );
            return ExitCode.Done;
        }

        if (parsed.GetValue(_wait))
        {
            return await SeeThrough(server, name, detach: false, json, isOwn: false, cancellation);
        }

        StudyStatus status = await server.Client.WatchStudy(name, cancellation).FirstAsync(cancellation);
        Terminal.Print(json ? Terminal.Json(status) : StudyText.Progress(status));
        return ExitCode.Done;
    }
}

internal sealed class StudyResultsCommand : StudyCommand
{
    private readonly Argument<string> _name;
    private readonly Option<bool> _summary,
        _json;
    private readonly Option<string[]> _groupBy;

    public StudyResultsCommand()
        : base(
            "results",
            "A study's results as CSV: one row for each fit and output.",
            "bpc study results sweep > results.csv",
            "bpc study results sweep --group-by prior"
        ) =>
        (_name, _summary, _groupBy, _json) = (
            StudyArgument(),
            Option<bool>("--summary", "Medians and quartiles by group instead."),
            GroupOption(),
            JsonOption()
        );

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        (string name, string[] groupBy) = (parsed.GetRequiredValue(_name), parsed.GetValue(_groupBy) ?? []);
        SummarizeStudyResponse summary = await server.Client.SummarizeStudy(name, groupBy, cancellation);
        IReadOnlyList<StudyRow>? rows =
            parsed.GetValue(_summary) || groupBy.Length > 0
                ? null
                : await server.Client.ReadStudyResults(name, cancellation);
        using CsvOutput csv = CsvOutput.ToStandardOutput();
        Action write = (rows, parsed.GetValue(_json)) switch
        {
            (null, true) => () => Terminal.PrintJson(summary),
            (null, false) => () => StudyText.WriteGroups(summary, csv),
            (_, true) => () => Terminal.PrintJson(new ReadStudyResultsResponse { Rows = { rows } }),
            _ => () => StudyText.WriteRows(rows, csv),
        };
        write();
        Terminal.Warn(
            summary.Status.Done < summary.Status.Fits
                ? [$"The results are not complete. {StudyText.Progress(summary.Status)}.", .. summary.Warnings]
                : summary.Warnings
        );
        return ExitCode.Done;
    }
}

internal sealed class StudyResumeCommand : StudyCommand
{
    private readonly Argument<string> _name;
    private readonly Option<bool> _detach,
        _json;

    public StudyResumeCommand()
        : base("resume", "Carry on a study, and try its failed fits again.", "bpc study resume sweep") =>
        (_name, _detach, _json) = (StudyArgument(), DetachOption(), JsonOption());

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        StudyStatus status = await server.Client.ResumeStudy(parsed.GetRequiredValue(_name), cancellation);
        return await SeeThrough(
            server,
            status.Name,
            parsed.GetValue(_detach),
            parsed.GetValue(_json),
            isOwn: true,
            cancellation
        );
    }
}

internal sealed class StudyCancelCommand : StudyCommand
{
    private readonly Argument<string> _name;

    public StudyCancelCommand()
        : base("cancel", "Stop a study, keeping what it has done.", "bpc study cancel sweep") =>
        _name = StudyArgument();

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        Terminal.Note(
            StudyText.Progress(await server.Client.CancelStudy(parsed.GetRequiredValue(_name), cancellation))
        );
        return ExitCode.Done;
    }
}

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
