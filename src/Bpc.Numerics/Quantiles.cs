using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

internal static class Quantiles
{
    /// <summary>The sample quantile, interpolated as R and NumPy do by default. Reorders the values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Select(Span<double> values, double probability)
    {
        double position = probability * (values.Length - 1);
        int below = (int)position;
        Place(values, below);
        double next = below + 1 < values.Length ? values[below + 1] : values[below];
        foreach (double value in values[(below + 1)..])
        {
            next = double.MinNative(next, value);
        }

        return values[below] + ((position - below) * (next - values[below]));
    }

    /// <summary>Quickselect, with a partition that has no data-dependent branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Place(Span<double> values, int rank)
    {
        while (values.Length > 8)
        {
            double a = values[0],
                b = values[values.Length / 2],
                c = values[^1];
            double pivot = Math.Max(Math.Min(a, b), Math.Min(Math.Max(a, b), c));
            int split = MoveBelow(values, pivot);
            if (split == 0)
            {
                // The pivot is the least value: set aside all that equal it.
                split = MoveBelow(values, Math.BitIncrement(pivot));
                if (rank < split || split == 0)
                {
                    return;
                }
            }

            values = rank < split ? values[..split] : values[split..];
            rank -= rank < split ? 0 : split;
        }

        values.Sort();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int MoveBelow(Span<double> values, double pivot)
    {
        int split = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double value = values[i];
            (values[i], values[split]) = (values[split], value);
            split += value < pivot ? 1 : 0;
        }

        return split;
    }
}
