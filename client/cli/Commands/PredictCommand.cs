using System.CommandLine;
using Bpc.Cli.Connecting;
using Bpc.Cli.Printing;
using Bpc.Cli.Tables;
using Bpc.Client;

namespace Bpc.Cli.Commands;

internal sealed class PredictCommand : ClientCommand
{
    private readonly Argument<string> _name, _points;
    private readonly Option<bool> _noise, _noQuantiles, _gradient, _covariance;
    private readonly Option<double[]> _quantiles;
    private readonly Option<int?> _functions;
    private readonly TableFlags _tables;

    public PredictCommand()
        : base("predict", "Evaluate a model at a table of points, as CSV.", "bpc predict runs points.csv > predictions.csv", "bpc predict runs points.csv --gradient")
    {
        _name = ModelArgument();
        _points = Argument("POINTS", "A table with a column for each input, or - for standard input.");
        _noise = Option<bool>("--noise", "Describe a new observation instead of the function.");
        _quantiles = Option<double[]>("--quantile", "A probability; may be repeated. Default: 0.05 and 0.95.", "P");
        _noQuantiles = Option<bool>("--no-quantiles", "Only means and sds, which is faster.");
        _gradient = Option<bool>("--gradient", "The partial derivatives instead of the function.");
        _covariance = Option<bool>("--covariance", "The joint covariance between all points and outputs.");
        _functions = Option<int?>("--functions", "This many functions drawn from the posterior.", "K");
        _tables = new TableFlags(this);
    }

    protected override async Task<int> Run(ParseResult parsed, ServerChoice server, CancellationToken cancellation)
    {
        (bool noise, bool gradient, bool covariance) = (parsed.GetValue(_noise), parsed.GetValue(_gradient), parsed.GetValue(_covariance));
        int? functions = parsed.GetValue(_functions);
        if (new[] { gradient, functions is not null, covariance || noise }.Count(isAsked => isAsked) > 1)
        {
            throw new InputException("--gradient and --functions each stand alone; leave out the other options");
        }

        string name = parsed.GetRequiredValue(_name);
        UserTable table = await Task.Run(() => TableReader.Read(parsed.GetRequiredValue(_points), _tables.Read(parsed))).WaitAsync(cancellation);
        ModelResult model = await server.Client.Get(name, omitCoefficients: true, cancellation);
        NumericTable points = table.Take([.. model.Spec.Inputs.Select(input => (input.Name, table.Find(input.Name)))]);
        Terminal.Warn(table.Notes);
        using CsvOutput csv = CsvOutput.ToStandardOutput();
        if (covariance)
        {
            GetCovarianceResponse answer = await server.Client.GetCovariance(new() { Name = name, Points = points.ToMessage(), Noise = noise }, cancellation);
            CsvOutput.Print(answer.Covariance);
            Terminal.Warn(answer.Warnings);
            return ExitCode.Done;
        }

        var settings = new PredictRequest
        {
            Name = name,
            Noise = noise,
            Gradient = gradient,
            Quantiles = { parsed.GetValue(_quantiles) ?? [] },
            OmitQuantiles = parsed.GetValue(_noQuantiles),
        };
        await Write(csv, points, functions is { } count
            ? Functions(server.Client, new DrawFunctionsRequest { Name = name, Count = count }, points, model.Spec.Outputs.Count, cancellation)
            : server.Client.Predict(settings, points, cancellation).Select(part => (part.Predictions, (IList<string>)part.Warnings)));
        return ExitCode.Done;
    }

    private static IAsyncEnumerable<(Table, IList<string>)> Functions(
        BpcClient client, DrawFunctionsRequest request, NumericTable points, int outputs, CancellationToken cancellation) => points
        .ToMessages(Math.Max(1, Limits.ResponseCells / 4 / outputs / Math.Max(1, request.Count)))
        .ToAsyncEnumerable()
        .Select(async (part, _, _) => await client.DrawFunctions(new DrawFunctionsRequest(request) { Points = part }, cancellation))
        .Select(answer => (answer.Values, (IList<string>)answer.Warnings));

    private static async Task Write(CsvOutput csv, NumericTable points, IAsyncEnumerable<(Table Answers, IList<string> Warnings)> parts)
    {
        List<string> warnings = [];
        int done = 0;
        await foreach ((Table message, IList<string> partWarnings) in parts)
        {
            NumericTable answers = NumericTable.FromMessage(message);
            if (done == 0)
            {
                csv.WriteRow([.. points.Columns, .. answers.Columns]);
            }

            csv.WriteBeside(points, done, answers);
            string range = answers.Rows == points.Rows ? "" : $"In rows {done + 1:N0} to {done + answers.Rows:N0}: ";
            warnings.AddRange(partWarnings.Select(warning => range + warning));
            done += answers.Rows;
        }

        Terminal.Warn(warnings.Count <= 10 ? warnings : [.. warnings[..9], $"There are {warnings.Count - 9:N0} more warnings about later rows."]);
    }
}
