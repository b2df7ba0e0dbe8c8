namespace Bpc.Core.Inputs;

/// <summary>An uncertain input. Inputs are taken to be independent of each other.</summary>
public sealed record Input(string Name, Marginal Distribution);
