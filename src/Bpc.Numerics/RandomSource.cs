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
    public ulong NextBits()
    {
        ulong result = BitOperations.RotateLeft(_s0 + _s3, 23) + _s0;
        ulong shifted = _s1 << 17;
        _s2 ^= _s0;
        _s3 ^= _s1;
        _s1 ^= _s2;
        _s0 ^= _s3;
        _s2 ^= shifted;
        _s3 = BitOperations.RotateLeft(_s3, 45);
        return result;
    }

    /// <summary>Uniform on the open interval (0, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextUniform() => ((long)(NextBits() >> 12) + 0.5) * (1.0 / (1L << 52));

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

    private static ulong SplitMix(ref ulong state)
    {
        ulong z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
