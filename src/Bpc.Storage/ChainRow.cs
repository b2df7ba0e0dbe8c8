namespace Bpc.Storage;

/// <summary>The numbers are stored.</summary>
public enum ChainPhase
{
    Queued = 0,
    Leased = 1,
    AtTarget = 2,
    Failed = 3,
}

public enum ClaimOrder
{
    NewestModel,
    OldestModel,
    LongestWaiting,
}

public sealed record ChainRow(int Chain, ChainPhase Phase, int Sweeps, double CpuSeconds, string? Error);

/// <summary>The right to run one turn of a chain. A later claim voids it.</summary>
public sealed record Lease(string ModelId, int Chain, long Number, string Silo);

/// <summary>What a turn starts from. The checkpoint is null for a new chain.</summary>
public sealed record TurnStart(string ModelName, int Target, byte[]? Checkpoint);

/// <summary>What a turn leaves behind: its draws, and the state after them.</summary>
public sealed record TurnEnd(
    ChainPhase Phase,
    int Sweeps,
    byte[]? Checkpoint,
    IEnumerable<(int FirstDraw, byte[] Content)> Blocks,
    double CpuSeconds,
    string? Error = null,
    byte[]? Tally = null
);
