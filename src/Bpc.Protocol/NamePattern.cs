using System.IO.Enumeration;

namespace Bpc.V1;

/// <summary>Column patterns in a spec: * stands for any text and ? for one character, in either case.</summary>
internal static class NamePattern
{
    public static bool IsPattern(string name) => name.AsSpan().ContainsAny('*', '?');

    public static bool Matches(string pattern, string name) =>
        IsPattern(pattern)
            ? FileSystemName.MatchesSimpleExpression(pattern.Replace(@"\", @"\\", StringComparison.Ordinal), name)
            : pattern == name;
}
