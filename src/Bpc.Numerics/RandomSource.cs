using System.Numerics;
using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>xoshiro256++ (Blackman and Vigna 2021), with a state that can be saved and restored.</summary>
internal sealed class RandomSource
{
    private ulong _s0,
        _s1,
        _s2,
        _s3;

    /// <summary>Streams that differ in the seed or in any part of the path are independent.</summary>
    public RandomSource(ulong seed, params ReadOnlySpan<int> path)
    {
        foreach (int part in path)
        {
            seed = SplitMix(ref seed) ^ (uint)part;
        }

        seed = SplitMix(ref seed);
        (_s0, _s1, _s2, _s3) = (SplitMix(ref seed), SplitMix(ref seed), SplitMix(ref seed), SplitMix(ref seed));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong NextBits() => Advance(ref _s0, ref _s1, ref _s2, ref _s3);

    /// <summary>Uniform on the open interval (0, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextUniform() => ToUniform(NextBits());

    /// <summary>The same numbers, with the state held in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FillUniform(Span<double> values)
    {
        (ulong s0, ulong s1, ulong s2, ulong s3) = (_s0, _s1, _s2, _s3);
        foreach (ref double value in values)
        {
            value = ToUniform(Advance(ref s0, ref s1, ref s2, ref s3));
        }

        (_s0, _s1, _s2, _s3) = (s0, s1, s2, s3);
    }

    public double NextNormal()
    {
        double value = 0;
        FillNormal(new Span<double>(ref value));
        return value;
    }

    /// <summary>Standard normals by Marsaglia's polar method.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FillNormal(Span<double> values)
    {
        for (int i = 0; i < values.Length;)
        {
            double u = (2 * NextUniform()) - 1,
                v = (2 * NextUniform()) - 1;
            double radius = (u * u) + (v * v);
            if (radius < 1)
            {
                double factor = Math.Sqrt(-2 * Math.Log(radius) / radius);
                values[i++] = u * factor;
                if (i < values.Length)
                {
                    values[i++] = v * factor;
                }
            }
        }
    }

    /// <summary>Gamma with scale 1 and a shape of at least 1 (Marsaglia and Tsang 2000).</summary>
    public double NextGamma(double shape)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(shape, 1);
        for (double d = shape - (1.0 / 3); ;)
        {
            double z = NextNormal(),
                root = 1 + (z / Math.Sqrt(9 * d)),
                v = root * root * root;
            if (v > 0 && Math.Log(NextUniform()) < (z * z / 2) + (d * (1 - v + Math.Log(v))))
            {
                return d * v;
            }
        }
    }

    public void Shuffle<T>(Span<T> items)
    {
        for (int i = items.Length - 1; i > 0; i--)
        {
            int j = (int)Math.BigMul(NextBits(), (ulong)i + 1, out _);
            (items[i], items[j]) = (items[j], items[i]);
        }
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(_s0);
        writer.Write(_s1);
        writer.Write(_s2);
        writer.Write(_s3);
    }

    public void Restore(BinaryReader reader) =>
        (_s0, _s1, _s2, _s3) = (reader.ReadUInt64(), reader.ReadUInt64(), reader.ReadUInt64(), reader.ReadUInt64());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Advance(ref ulong s0, ref ulong s1, ref ulong s2, ref ulong s3)
    {
        ulong result = BitOperations.RotateLeft(s0 + s3, 23) + s0;
        ulong shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = BitOperations.RotateLeft(s3, 45);
        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ToUniform(ulong bits) => ((long)(bits >> 12) + 0.5) * (1.0 / (1L << 52));

    private static ulong SplitMix(ref ulong state)
    {
        ulong z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
