using System.CommandLine;
using Bpc.Cli;
using Bpc.Cli.Commands;
using Bpc.Cli.Printing;

var root = new RootCommand("Bayesian polynomial chaos: a surrogate with honest error bars from a table of runs.")
{
    new FitCommand(),
    new ShowCommand(),
    new PredictCommand(),
    new SobolCommand(),
    new DistributionCommand(),
    new VarianceCommand(),
    new ExportCommand(),
    new ListCommand(),
    new WaitCommand(),
    new CancelCommand(),
    new ResumeCommand(),
    new DeleteCommand(),
    new ServeCommand(),
};
ExampleHelp.Install(root);

// A name may begin with @, so it must not be read as a file of arguments.
ParseResult parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
{
    Terminal.Error($"{parsed.Errors[^1].Message} See '{BpcCommand.PathOf(parsed.CommandResult.Command)} --help'.");
    return ExitCode.BadInput;
}

using var interruption = new Interruption();
try
{
    var settings = new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null };
    return await parsed.InvokeAsync(settings, interruption.Token);
}
catch (Exception error)
{
    return interruption.Token.IsCancellationRequested ? ExitCode.Interrupted : ExitCode.Report(error);
}
