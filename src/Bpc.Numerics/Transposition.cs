using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Bpc.Numerics;

internal static unsafe class Transposition
{
    public static bool IsSupported => Avx.IsSupported;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void FourByFour(double* source, nint sourceStride, double* target, nint targetStride)
    {
        TwoColumns(source, sourceStride, target, targetStride);
        TwoColumns(source + 2, sourceStride, target + (2 * targetStride), targetStride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TwoColumns(double* source, nint sourceStride, double* target, nint targetStride)
    {
        double* third = source + (2 * sourceStride);
        var even = Vector256.Create(Vector128.Load(source), Vector128.Load(third));
        var odd = Vector256.Create(Vector128.Load(source + sourceStride), Vector128.Load(third + sourceStride));
        Avx.UnpackLow(even, odd).Store(target);
        Avx.UnpackHigh(even, odd).Store(target + targetStride);
    }
}
