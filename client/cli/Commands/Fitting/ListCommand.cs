using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;

namespace Bpc.Cli.Commands.Fitting;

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
