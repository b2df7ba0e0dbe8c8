namespace Bpc.Core.Sampling;

/// <summary>Where a chain stands. Moves may tune themselves only during warm-up.</summary>
internal readonly record struct SweepClock(int Sweep, int Warmup)
{
    private const int Cycle = 20;

    public bool IsWarmup => Sweep < Warmup;

    /// <summary>Neighbouring sweeps say much the same of each row, so only every fifth is used to validate.</summary>
    public bool Validates => !IsWarmup && Phase % 5 == 0;

    /// <summary>Among conditional sweeps: the one that also moves the local scales with the coefficients integrated out.</summary>
    public bool EndsCycle => Phase == Cycle - 1;

    /// <summary>Among conditional sweeps: those that need K's factor. One follows each cycle's end, and redraws the coefficients.</summary>
    public bool Factorises => Phase % 10 == 0 || EndsCycle;

    /// <summary>The weight of this sweep in a running mean that forgets the early ones; zero after warm-up.</summary>
    public double LearningRate => IsWarmup ? 4.0 / (Sweep + 4) : 0;

    private int Phase => (((Sweep - Warmup) % Cycle) + Cycle) % Cycle;
}
