using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Bpc.Numerics;

/// <summary>
/// The one inner loop under every kernel: four rows by three vectors of a product. Twelve sums, three loads and a
/// broadcast fill the sixteen AVX2 registers.
/// </summary>
internal static unsafe class Tile
{
    public const int Height = 4;
    public const int MaxWidth = 24;

    public static int Width
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get =>
            Vector512.IsHardwareAccelerated ? 24
            : Vector256.IsHardwareAccelerated ? 12
            : 6;
    }

    /// <summary>C += scale · A · panel, for a whole tile of C. Rows of A past its last repeat the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddProduct(in TileRows a, int depth, double* panel, double scale, double* c, nint cStride)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            AddProduct<Lanes512, Vector512<double>>(a, depth, panel, scale, c, cStride);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            AddProduct<Lanes256, Vector256<double>>(a, depth, panel, scale, c, cStride);
        }
        else
        {
            AddProduct<Lanes128, Vector128<double>>(a, depth, panel, scale, c, cStride);
        }
    }

    /// <summary>
    /// The same for a tile that may be cut by the matrix's edge, or by the diagonal after some columns.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddPart(
        in TileRows a,
        int depth,
        double* panel,
        double scale,
        double* c,
        nint cStride,
        int height,
        int width,
        int toDiagonal = MaxWidth
    )
    {
        if (height == Height && Math.Min(width, toDiagonal) == Width)
        {
            AddProduct(a, depth, panel, scale, c, cStride);
        }
        else
        {
            AddCut(a, depth, panel, scale, c, cStride, height, width, toDiagonal);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void AddProduct<TLanes, TVector>(
        in TileRows rows,
        int depth,
        double* panel,
        double scale,
        double* c,
        nint cStride
    )
        where TLanes : ILanes<TVector>
        where TVector : struct
    {
        TVector c00 = default,
            c01 = default,
            c02 = default,
            c10 = default,
            c11 = default,
            c12 = default;
        TVector c20 = default,
            c21 = default,
            c22 = default,
            c30 = default,
            c31 = default,
            c32 = default;
        double* a = rows.First;
        nint step = rows.Step,
            second = rows.Second,
            third = rows.Third,
            fourth = rows.Fourth;
        for (double* end = panel + ((nint)depth * 3 * TLanes.Count); panel < end; panel += 3 * TLanes.Count)
        {
            TVector b0 = TLanes.Load(panel);
            TVector b1 = TLanes.Load(panel + TLanes.Count);
            TVector b2 = TLanes.Load(panel + (2 * TLanes.Count));
            TVector x = TLanes.Broadcast(*a);
            c00 = TLanes.MultiplyAdd(x, b0, c00);
            c01 = TLanes.MultiplyAdd(x, b1, c01);
            c02 = TLanes.MultiplyAdd(x, b2, c02);
            x = TLanes.Broadcast(a[second]);
            c10 = TLanes.MultiplyAdd(x, b0, c10);
            c11 = TLanes.MultiplyAdd(x, b1, c11);
            c12 = TLanes.MultiplyAdd(x, b2, c12);
            x = TLanes.Broadcast(a[third]);
            c20 = TLanes.MultiplyAdd(x, b0, c20);
            c21 = TLanes.MultiplyAdd(x, b1, c21);
            c22 = TLanes.MultiplyAdd(x, b2, c22);
            x = TLanes.Broadcast(a[fourth]);
            c30 = TLanes.MultiplyAdd(x, b0, c30);
            c31 = TLanes.MultiplyAdd(x, b1, c31);
            c32 = TLanes.MultiplyAdd(x, b2, c32);
            a += step;
        }

        TVector factor = TLanes.Broadcast(scale);
        AddRow<TLanes, TVector>(factor, c00, c01, c02, c);
        AddRow<TLanes, TVector>(factor, c10, c11, c12, c + cStride);
        AddRow<TLanes, TVector>(factor, c20, c21, c22, c + (2 * cStride));
        AddRow<TLanes, TVector>(factor, c30, c31, c32, c + (3 * cStride));
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddCut(
        in TileRows a,
        int depth,
        double* panel,
        double scale,
        double* c,
        nint cStride,
        int height,
        int width,
        int toDiagonal
    )
    {
        double* tile = stackalloc double[Height * MaxWidth];
        for (int at = 0; at < Height * Width; at += Vector<double>.Count)
        {
            Vector<double>.Zero.Store(tile + at);
        }

        AddProduct(a, depth, panel, scale, tile, Width);
        for (int r = 0; r < height; r++, c += cStride, tile += Width)
        {
            int j = 0,
                count = Math.Min(width, toDiagonal + r);
            for (; j + Vector<double>.Count <= count; j += Vector<double>.Count)
            {
                (Vector.Load(c + j) + Vector.Load(tile + j)).Store(c + j);
            }

            for (; j < count; j++)
            {
                c[j] += tile[j];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddRow<TLanes, TVector>(TVector factor, TVector s0, TVector s1, TVector s2, double* row)
        where TLanes : ILanes<TVector>
        where TVector : struct
    {
        TLanes.Store(TLanes.MultiplyAdd(factor, s0, TLanes.Load(row)), row);
        row += TLanes.Count;
        TLanes.Store(TLanes.MultiplyAdd(factor, s1, TLanes.Load(row)), row);
        row += TLanes.Count;
        TLanes.Store(TLanes.MultiplyAdd(factor, s2, TLanes.Load(row)), row);
    }
}

/// <summary>Up to four rows of a tile's left operand, read where they lie.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly unsafe struct TileRows(double* first, int count, nint rowStride, nint step)
{
    public readonly double* First = first;
    public readonly nint Step = step;
    public readonly nint Second = Math.Min(1, count - 1) * rowStride;
    public readonly nint Third = Math.Min(2, count - 1) * rowStride;
    public readonly nint Fourth = Math.Min(3, count - 1) * rowStride;
}
