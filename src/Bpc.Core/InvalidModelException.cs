namespace Bpc.Core;

/// <summary>A model or query that cannot be used as stated. The message is for the user and names the remedy.</summary>
public sealed class InvalidModelException(string message, string field = "") : Exception(message)
{
    /// <summary>The place at fault, as a path in the spec such as <c>conditions[1]</c>; empty if unknown.</summary>
    public string Field { get; } = field;
}
