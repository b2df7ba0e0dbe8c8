using System.Numerics;
using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>
/// Products with a symmetric matrix of which only the lower triangle is kept. It is read where it lies, which beats
/// packing it when the other operand is thin. The three diagonals above the main one serve as work space.
/// </summary>
internal static unsafe class Symmetric
{
    /// <summary>C += A B.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddProduct(Matrix lower, Matrix b, Matrix c)
    {
        Matrix.RequireShape(c.Rows == b.Rows && c.Columns == b.Columns && c.ColumnStride == 1);
        if (!Prepare(lower, b))
        {
            return;
        }

        int size = lower.Rows;
        nint stride = lower.RowStride;
        double* packed = Panel.Scratch(size * (b.Columns + Tile.Width));
        fixed (
            double* a = &lower[0, 0],
                right = &b[0, 0],
                result = &c[0, 0]
        )
        {
            for (int j = 0; j < b.Columns; j += Tile.Width)
            {
                int width = Math.Min(Tile.Width, b.Columns - j);
                Panel.Pack(
                    right + ((nint)j * b.ColumnStride),
                    b.RowStride,
                    b.ColumnStride,
                    size,
                    width,
                    packed + (j * size)
                );
            }

            for (int i = 0; i < size; i += Tile.Height)
            {
                int height = Math.Min(Tile.Height, size - i),
                    end = i + height;
                var across = new TileRows(a + (i * stride), height, stride, 1);
                var down = new TileRows(a + (end * stride) + i, height, 1, stride);
                for (int j = 0; j < b.Columns; j += Tile.Width)
                {
                    int width = Math.Min(Tile.Width, b.Columns - j);
                    double* panel = packed + (j * size),
                        target = result + ((nint)i * c.RowStride) + j;
                    Tile.AddPart(across, end, panel, 1, target, c.RowStride, height, width);
                    Tile.AddPart(down, size - end, panel + (end * Tile.Width), 1, target, c.RowStride, height, width);
                }
            }
        }
    }

    /// <summary>Writes bᵀ A b for each column b.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void QuadraticForms(Matrix lower, Matrix b, Span<double> forms)
    {
        Matrix.RequireShape(forms.Length == b.Columns);
        forms.Clear();
        if (!Prepare(lower, b))
        {
            return;
        }

        int size = lower.Rows;
        nint stride = lower.RowStride;
        double* panel = Panel.Scratch((size + Tile.Height + 1) * Tile.Width);
        double* tile = panel + (size * Tile.Width),
            total = tile + (Tile.Height * Tile.Width);
        fixed (
            double* a = &lower[0, 0],
                values = &b[0, 0]
        )
        {
            for (int j = 0; j < b.Columns; j += Tile.Width)
            {
                int width = Math.Min(Tile.Width, b.Columns - j);
                Panel.Pack(values + ((nint)j * b.ColumnStride), b.RowStride, b.ColumnStride, size, width, panel);
                new Span<double>(tile, (Tile.Height + 1) * Tile.Width).Clear();
                for (int i = 0; i < size; i += Tile.Height)
                {
                    int height = Math.Min(Tile.Height, size - i);
                    double* rows = a + (i * stride),
                        own = panel + (i * Tile.Width);
                    Tile.AddProduct(new TileRows(rows, height, stride, 1), i, panel, 2, tile, Tile.Width);
                    Tile.AddProduct(new TileRows(rows + i, height, stride, 1), height, own, 1, tile, Tile.Width);
                    for (int v = 0; v < Tile.Width; v += Vector<double>.Count)
                    {
                        Vector<double> sum = Vector.Load(total + v);
                        for (int at = v; at < height * Tile.Width; at += Tile.Width)
                        {
                            sum = Vector.MultiplyAddEstimate(Vector.Load(tile + at), Vector.Load(own + at), sum);
                            Vector<double>.Zero.Store(tile + at);
                        }

                        sum.Store(total + v);
                    }
                }

                new Span<double>(total, width).CopyTo(forms[j..]);
            }
        }
    }

    /// <summary>Completes the tiles on the diagonal. False if there is nothing to multiply.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool Prepare(Matrix lower, Matrix b)
    {
        Matrix.RequireShape(lower.Rows == lower.Columns && lower.Rows == b.Rows && lower.ColumnStride == 1);
        for (int i = 1; i < lower.Rows; i++)
        {
            for (int j = i - (i % Tile.Height); j < i; j++)
            {
                lower[j, i] = lower[i, j];
            }
        }

        return !b.IsEmpty;
    }
}
