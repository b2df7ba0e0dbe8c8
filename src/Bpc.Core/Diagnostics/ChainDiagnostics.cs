namespace Bpc.Core.Diagnostics;

/// <summary>How well the chains explored one quantity (Vehtari et al. 2021).</summary>
public sealed record ChainDiagnostics(double Rhat, double EssBulk, double EssTail);
