using System.Numerics;
using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>Blocked matrix products. Operands may be transposed views; the result is stored by rows.</summary>
internal static unsafe class Products
{
    // A packed block of the right operand, 256 × 120 doubles, stays in a 512 KiB second-level cache.
    private const int BlockDepth = 256;
    private const int BlockWidth = 120;

    public static Matrix Multiply(Matrix a, Matrix b)
    {
        var product = new Matrix(a.Rows, b.Columns);
        Add(1, a, b, product);
        return product;
    }

    /// <summary>C += scale · A B.</summary>
    public static void Add(double scale, Matrix a, Matrix b, Matrix c) => Add(scale, a, b, c, lowerOnly: false);

    /// <summary>
    /// The rank-k update: C += scale · A B on and below the diagonal, for a product known to be symmetric.
    /// </summary>
    public static void AddLower(double scale, Matrix a, Matrix b, Matrix c) => Add(scale, a, b, c, lowerOnly: true);

    /// <summary>Writes scale · source to the target, or adds it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scale(double scale, Matrix source, Matrix target, bool adds, bool lowerOnly)
    {
        Matrix.RequireShape(source.Rows == target.Rows && source.Columns == target.Columns);
        Matrix.RequireShape(source.ColumnStride == 1 && target.ColumnStride == 1);
        if (source.IsEmpty)
        {
            return;
        }

        var factor = new Vector<double>(scale);
        fixed (
            double* first = &source[0, 0],
                result = &target[0, 0]
        )
        {
            double* from = first,
                to = result;
            for (int i = 0; i < source.Rows; i++, from += source.RowStride, to += target.RowStride)
            {
                nint j = 0,
                    count = lowerOnly ? Math.Min(i + 1, source.Columns) : source.Columns;
                for (; j + Vector<double>.Count <= count; j += Vector<double>.Count)
                {
                    Vector<double> before = adds ? Vector.Load(to + j) : default;
                    Vector.MultiplyAddEstimate(factor, Vector.Load(from + j), before).Store(to + j);
                }

                for (; j < count; j++)
                {
                    to[j] = (adds ? to[j] : 0) + (scale * from[j]);
                }
            }
        }
    }

    /// <summary>target = sourceᵀ, for views that do not overlap.</summary>
    public static void CopyTransposed(Matrix source, Matrix target)
    {
        Matrix.RequireShape(source.Rows == target.Columns && source.Columns == target.Rows);
        if (source.IsEmpty)
        {
            return;
        }

        fixed (
            double* from = &source[0, 0],
                to = &target[0, 0]
        )
        {
            Panel.Copy(
                from,
                source.RowStride,
                source.ColumnStride,
                to,
                target.ColumnStride,
                target.RowStride,
                source.Rows,
                source.Columns
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Add(double scale, Matrix a, Matrix b, Matrix c, bool lowerOnly)
    {
        Matrix.RequireShape(a.Rows == c.Rows && b.Columns == c.Columns && a.Columns == b.Rows && c.ColumnStride == 1);
        if (c.IsEmpty || a.Columns == 0)
        {
            return;
        }

        double* packed = Panel.Scratch(BlockDepth * BlockWidth);
        int evenDepth = EvenPart(a.Columns, BlockDepth);
        fixed (
            double* left = &a[0, 0],
                right = &b[0, 0],
                result = &c[0, 0]
        )
        {
            for (int k = 0; k < a.Columns; k += evenDepth)
            {
                int depth = Math.Min(evenDepth, a.Columns - k);
                for (int first = 0; first < c.Columns; first += BlockWidth)
                {
                    int end = Math.Min(first + BlockWidth, c.Columns);
                    for (int j = first; j < end; j += Tile.Width)
                    {
                        Panel.Pack(
                            right + ((nint)k * b.RowStride) + ((nint)j * b.ColumnStride),
                            b.RowStride,
                            b.ColumnStride,
                            depth,
                            Math.Min(Tile.Width, end - j),
                            packed + ((j - first) * depth)
                        );
                    }

                    for (int i = lowerOnly ? first : 0; i < c.Rows; i += Tile.Height)
                    {
                        int height = Math.Min(Tile.Height, c.Rows - i);
                        double* start = left + ((nint)i * a.RowStride) + ((nint)k * a.ColumnStride);
                        var rows = new TileRows(start, height, a.RowStride, a.ColumnStride);
                        for (int j = first; j < (lowerOnly ? Math.Min(end, i + height) : end); j += Tile.Width)
                        {
                            double* panel = packed + ((j - first) * depth);
                            double* target = result + ((nint)i * c.RowStride) + j;
                            int width = Math.Min(Tile.Width, end - j);
                            int toDiagonal = lowerOnly ? i - j + 1 : Tile.Width;
                            Tile.AddPart(rows, depth, panel, scale, target, c.RowStride, height, width, toDiagonal);
                        }
                    }
                }
            }
        }
    }

    private static int EvenPart(int total, int most)
    {
        int parts = (total + most - 1) / most;
        return (total + parts - 1) / parts;
    }
}
