namespace Bpc.Models;

internal static class Names
{
    /// <summary>Any one line of text may name a model, a column or an output.</summary>
    public static string Check(string name, string field) =>
        string.IsNullOrWhiteSpace(name) || name.Length > Limits.NameLength || name.Any(char.IsControl)
            ? throw Refusal.Invalid(field, $"a name needs from 1 to {Limits.NameLength} characters, on one line")
            : name;

    /// <summary>The position of a name that must be among the known ones.</summary>
    public static int Find(string name, IReadOnlyList<string> known, string kind, string field)
    {
        for (int i = 0; i < known.Count; i++)
        {
            if (known[i] == name)
            {
                return i;
            }
        }

        throw Refusal.Invalid(field, $"there is no {kind} '{name}'; {Spelling.Hint(name, known)}");
    }

    /// <summary>The position of an output, whose name may be left out if it is the only one.</summary>
    public static int FindOutput(string name, IReadOnlyList<string> outputs, string field) =>
        name.Length > 0 ? Find(name, outputs, "output", field)
        : outputs.Count == 1 ? 0
        : throw Refusal.Invalid(field, $"name one of the outputs: {Spelling.List(outputs)}");
}
