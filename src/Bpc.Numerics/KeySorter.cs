using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>
/// Sorts many samples of one size and keeps the permutation, several times faster than a comparison sort.
/// </summary>
/// <remarks>
/// A radix sort on 22 bits of each value's place in the range, then a comparison sort within equal keys.
/// </remarks>
internal sealed class KeySorter(int size)
{
    private const int Bits = 11,
        Buckets = 1 << Bits;

    private readonly int[] _keys = new int[size];
    private readonly int[] _byLowBits = new int[size];
    private readonly int[] _starts = new int[2 * Buckets];

    public double[] Sorted { get; } = new double[size];

    /// <summary>The position that each sorted value had.</summary>
    public int[] Order { get; } = new int[size];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sort(ReadOnlySpan<double> values)
    {
        Matrix.RequireShape(values.Length == size);
        double least = double.PositiveInfinity,
            most = double.NegativeInfinity;
        foreach (double value in values)
        {
            (least, most) = (double.MinNative(least, value), double.MaxNative(most, value));
        }

        double stretch = ((Buckets * Buckets) - 1) / (most - least);
        Span<int> low = _starts.AsSpan(0, Buckets),
            high = _starts.AsSpan(Buckets);
        _starts.AsSpan().Clear();
        for (int i = 0; i < values.Length; i++)
        {
            int key = _keys[i] = Math.Clamp(
                double.ConvertToIntegerNative<int>((values[i] - least) * stretch),
                0,
                (Buckets * Buckets) - 1
            );
            low[key & (Buckets - 1)]++;
            high[key >> Bits]++;
        }

        for (int b = 0, lowSum = 0, highSum = 0; b < Buckets; b++)
        {
            (low[b], lowSum) = (lowSum, lowSum + low[b]);
            (high[b], highSum) = (highSum, highSum + high[b]);
        }

        for (int i = 0; i < values.Length; i++)
        {
            _byLowBits[low[_keys[i] & (Buckets - 1)]++] = i;
        }

        foreach (int i in _byLowBits)
        {
            int place = high[_keys[i] >> Bits]++;
            (Order[place], Sorted[place]) = (i, values[i]);
        }

        for (int start = 0, end = 1; end <= size; end++)
        {
            if (end == size || _keys[Order[end]] != _keys[Order[start]])
            {
                if (end - start > 1)
                {
                    Array.Sort(Sorted, Order, start, end - start);
                }

                start = end;
            }
        }
    }
}
