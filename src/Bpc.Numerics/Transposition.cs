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
        for (int half = 0; half < 4; half += 2)
        {
            double* from = source + half;
            var even = Vector256.Create(Vector128.Load(from), Vector128.Load(from + (2 * sourceStride)));
            var odd = Vector256.Create(Vector128.Load(from + sourceStride), Vector128.Load(from + (3 * sourceStride)));
            Avx.UnpackLow(even, odd).Store(target + (half * targetStride));
            Avx.UnpackHigh(even, odd).Store(target + ((half + 1) * targetStride));
        }
    }
}
