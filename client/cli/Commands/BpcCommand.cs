using System.CommandLine;

namespace Bpc.Cli.Commands;

/// <summary>A command with an example for its help.</summary>
internal abstract class BpcCommand : Command
{
    protected BpcCommand(string name, string description, params string[] examples)
        : base(name, description)
    {
        Examples = examples;
        SetAction((parsed, cancellation) => Run(parsed, cancellation));
    }

    public IReadOnlyList<string> Examples { get; }

    /// <summary>Such as "bpc study run".</summary>
    public static string PathOf(Command command) =>
        command.Parents.FirstOrDefault() is Command parent ? $"{PathOf(parent)} {command.Name}" : "bpc";

    protected abstract Task<int> Run(ParseResult parsed, CancellationToken cancellation);

    protected Option<T> Option<T>(string name, string description, string? value = null)
    {
        var option = new Option<T>(name) { Description = description, HelpName = value };
        Add(option);
        return option;
    }

    protected Argument<string> Argument(string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };
        Add(argument);
        return argument;
    }
}
