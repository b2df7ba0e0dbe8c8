namespace Bpc.Core.Sampling;

/// <summary>Where a chain stands. Moves may tune themselves only during warm-up.</summary>
internal readonly record struct SweepClock(int Sweep, int Warmup)
{
    public bool IsWarmup => Sweep < Warmup;

    /// <summary>Neighbouring sweeps say much the same of each row, so only every fifth is used to validate.</summary>
    public bool Validates => !IsWarmup && (Sweep - Warmup) % 5 == 0;

    /// <summary>The weight of this sweep in a running mean that forgets the early ones; zero after warm-up.</summary>
    public double LearningRate => IsWarmup ? 4.0 / (Sweep + 4) : 0;
}
