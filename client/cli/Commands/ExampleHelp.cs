using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Bpc.Cli.Commands;

/// <summary>The standard help, followed by the command's examples.</summary>
internal sealed class ExampleHelp(HelpAction standard) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public static void Install(RootCommand root)
    {
        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new ExampleHelp((HelpAction)help.Action!);
    }

    public override int Invoke(ParseResult parseResult)
    {
        standard.Invoke(parseResult);
        Console.WriteLine("Example:");
        foreach (string example in Examples(parseResult.CommandResult.Command))
        {
            Console.WriteLine($"  {example}");
        }

        return ExitCode.Done;
    }

    private static IEnumerable<string> Examples(Command command) =>
        (command as BpcCommand)?.Examples ?? command.Subcommands.Take(3).Select(inner => Examples(inner).First());
}
