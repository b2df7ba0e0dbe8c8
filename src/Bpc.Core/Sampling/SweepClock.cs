namespace Bpc.Core.Sampling;

/// <summary>Where a chain stands. Moves may tune themselves only during warm-up.</summary>
internal readonly record struct SweepClock(int Sweep, int Warmup)
{
    public bool IsWarmup => Sweep < Warmup;

    /// <summary>The weight of this sweep in a running mean that forgets the early ones; zero after warm-up.</summary>
    public double LearningRate => IsWarmup ? 4.0 / (Sweep + 4) : 0;
}
