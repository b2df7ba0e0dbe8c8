using System.Numerics;
using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>A strip of a matrix, one tile wide, packed so that the tile kernel reads it in order.</summary>
internal static unsafe class Panel
{
    private const int CacheLine = 64;

    [ThreadStatic]
    private static double[]? _scratch;

    /// <summary>This thread's aligned scratch memory, valid until the next call.</summary>
    public static double* Scratch(int length)
    {
        length += CacheLine / sizeof(double);
        if (_scratch is null || _scratch.Length < length)
        {
            _scratch = GC.AllocateArray<double>(length, pinned: true);
        }

        return (double*)(((nint)Unsafe.AsPointer(ref _scratch[0]) + CacheLine - 1) & ~(nint)(CacheLine - 1));
    }

    /// <summary>Copies source[k · depthStride + j · widthStride] to panel[k, j], with zeros past the width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Pack(double* source, nint depthStride, nint widthStride, int depth, int width, double* panel)
    {
        if (width < Tile.Width)
        {
            new Span<double>(panel, depth * Tile.Width).Clear();
        }

        Copy(source, depthStride, widthStride, panel, Tile.Width, 1, depth, width);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Unpack(
        double* panel,
        int depth,
        int width,
        double* target,
        nint depthStride,
        nint widthStride
    ) => Copy(panel, Tile.Width, 1, target, depthStride, widthStride, depth, width);

    /// <summary>Solves L X = panel in place. The panel has room for a tile past its last row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(double* lower, nint stride, int size, double* panel)
    {
        for (int i = 0; i < size; i += Tile.Height)
        {
            int height = Math.Min(Tile.Height, size - i);
            double* rows = lower + (i * stride);
            double* tile = panel + (i * Tile.Width);
            Tile.AddProduct(new TileRows(rows, height, stride, 1), i, panel, -1, tile, Tile.Width);
            if (height == Tile.Height)
            {
                SolveTile(rows + i, stride, tile);
                continue;
            }

            for (int r = 0; r < height; r++)
            {
                double* factors = rows + (r * stride) + i;
                var reciprocal = new Vector<double>(1 / factors[r]);
                for (int j = 0; j < Tile.Width; j += Vector<double>.Count)
                {
                    Vector<double> x = Vector.Load(tile + (r * Tile.Width) + j);
                    for (int k = 0; k < r; k++)
                    {
                        x -= Vector.Load(tile + (k * Tile.Width) + j) * factors[k];
                    }

                    (x * reciprocal).Store(tile + (r * Tile.Width) + j);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Copy(
        double* source,
        nint sourceRow,
        nint sourceColumn,
        double* target,
        nint targetRow,
        nint targetColumn,
        int rows,
        int columns
    )
    {
        int j = 0;
        if (sourceColumn == 1 && targetColumn == 1)
        {
            j = columns - (columns % Vector<double>.Count);
            double* from = source,
                to = target;
            for (int i = 0; i < rows; i++, from += sourceRow, to += targetRow)
            {
                for (nint v = 0; v < j; v += Vector<double>.Count)
                {
                    Vector.Load(from + v).Store(to + v);
                }
            }
        }
        else if (
            Transposition.IsSupported
            && rows >= 4
            && columns >= 4
            && ((sourceRow == 1 && targetColumn == 1) || (sourceColumn == 1 && targetRow == 1))
        )
        {
            // The last block of each direction overlaps the one before it, which spares a scalar edge.
            nint from = sourceRow * sourceColumn,
                to = targetRow * targetColumn;
            nint sourceStep = 4 * sourceRow,
                targetStep = 4 * targetRow;
            for (; j < columns; j += 4)
            {
                nint column = Math.Min(j, columns - 4);
                double* read = source + (column * sourceColumn),
                    written = target + (column * targetColumn);
                if (rows % 4 != 0)
                {
                    Transposition.FourByFour(
                        read + ((rows - 4) * sourceRow),
                        from,
                        written + ((rows - 4) * targetRow),
                        to
                    );
                }

                for (int i = rows / 4; i > 0; i--, read += sourceStep, written += targetStep)
                {
                    Transposition.FourByFour(read, from, written, to);
                }
            }
        }

        for (; j < columns; j++)
        {
            double* from = source + (j * sourceColumn),
                to = target + (j * targetColumn);
            for (int i = 0; i < rows; i++, from += sourceRow, to += targetRow)
            {
                *to = *from;
            }
        }
    }

    /// <summary>Forward substitution through a four by four triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SolveTile(double* first, nint stride, double* tile)
    {
        double* second = first + stride,
            third = second + stride,
            fourth = third + stride;
        double d0 = 1 / first[0],
            d1 = 1 / second[1],
            d2 = 1 / third[2],
            d3 = 1 / fourth[3];
        for (double* end = tile + Tile.Width; tile < end; tile += Vector<double>.Count)
        {
            Vector<double> x0 = Vector.Load(tile) * d0;
            Vector<double> x1 = (Vector.Load(tile + Tile.Width) - (x0 * second[0])) * d1;
            Vector<double> x2 = (Vector.Load(tile + (2 * Tile.Width)) - (x0 * third[0]) - (x1 * third[1])) * d2;
            Vector<double> x3 =
                (Vector.Load(tile + (3 * Tile.Width)) - (x0 * fourth[0]) - (x1 * fourth[1]) - (x2 * fourth[2])) * d3;
            x0.Store(tile);
            x1.Store(tile + Tile.Width);
            x2.Store(tile + (2 * Tile.Width));
            x3.Store(tile + (3 * Tile.Width));
        }
    }
}
