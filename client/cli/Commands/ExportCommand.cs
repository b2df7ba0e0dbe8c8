using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;

namespace Bpc.Cli.Commands;

internal sealed class ExportCommand : ClientCommand
{
    private readonly Argument<string> _name;
    private readonly Option<string> _draws;
    private readonly Option<bool> _derived;

    public ExportCommand()
        : base("export", "Write a model's draws for other tools.", "bpc export runs --draws draws.csv")
    {
        _name = ModelArgument();
        _draws = Option<string>("--draws", "CSV as R's posterior package reads it; - for standard output.", "FILE.csv");
        _derived = Option<bool>("--derived", "Add each draw's variance, sd and Sobol' indices.");
    }

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        string path = parsed.GetValue(_draws) ?? throw new InputException("say what to write: --draws FILE.csv");
        await OutputFile.Write(path, file => WriteDraws(server.Client.ReadDraws(parsed.GetRequiredValue(_name), parsed.GetValue(_derived), cancellation), file));
        return ExitCode.Done;
    }

    private static async Task WriteDraws(IAsyncEnumerable<ReadDrawsResponse> messages, Stream file)
    {
        using var csv = new CsvOutput(file);
        int width = 0, draw = 0;
        await foreach (ReadDrawsResponse message in messages)
        {
            if (message.Columns.Count > 0)
            {
                width = message.Columns.Count;
                csv.WriteRow([".chain", ".iteration", ".draw", .. message.Columns]);
                Terminal.Warn(message.Warnings);
            }

            double[] values = [.. message.Values];
            for (int row = 0; row < values.Length / width; row++)
            {
                csv.Write(message.Chain, message.FirstIteration + row, ++draw);
                csv.Write(values.AsSpan(row * width, width));
                csv.EndRow();
            }
        }
    }
}
