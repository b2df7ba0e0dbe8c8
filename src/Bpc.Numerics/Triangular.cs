using System.Numerics;
using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>Triangular matrices stored by rows. A solve never reads above the diagonal.</summary>
internal static unsafe class Triangular
{
    /// <summary>B ← L⁻¹ B. Pass a transposed view to get B L⁻ᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(Matrix lower, Matrix b)
    {
        Matrix.RequireShape(lower.Rows == lower.Columns && lower.Rows == b.Rows && lower.ColumnStride == 1);
        if (b.IsEmpty)
        {
            return;
        }

        double* panel = Panel.Scratch((b.Rows + Tile.Height) * Tile.Width);
        fixed (
            double* factor = &lower[0, 0],
                values = &b[0, 0]
        )
        {
            for (int j = 0; j < b.Columns; j += Tile.Width)
            {
                int width = Math.Min(Tile.Width, b.Columns - j);
                double* strip = values + ((nint)j * b.ColumnStride);
                Panel.Pack(strip, b.RowStride, b.ColumnStride, b.Rows, width, panel);
                Panel.Solve(factor, lower.RowStride, b.Rows, panel);
                Panel.Unpack(panel, b.Rows, width, strip, b.RowStride, b.ColumnStride);
            }
        }
    }

    /// <summary>
    /// Adds ‖R b‖² for each column b, where R is upper triangular with zeros stored below its diagonal.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddSquaredNorms(Matrix upper, Matrix b, Span<double> sums)
    {
        Matrix.RequireShape(
            upper.Rows == upper.Columns && upper.Rows == b.Rows && upper.ColumnStride == 1 && sums.Length == b.Columns
        );
        if (b.IsEmpty)
        {
            return;
        }

        double* panel = Panel.Scratch((b.Rows + Tile.Height + 1) * Tile.Width);
        double* tile = panel + (b.Rows * Tile.Width),
            total = tile + (Tile.Height * Tile.Width);
        fixed (
            double* factor = &upper[0, 0],
                values = &b[0, 0]
        )
        {
            for (int j = 0; j < b.Columns; j += Tile.Width)
            {
                int width = Math.Min(Tile.Width, b.Columns - j);
                Panel.Pack(values + ((nint)j * b.ColumnStride), b.RowStride, b.ColumnStride, b.Rows, width, panel);
                new Span<double>(tile, (Tile.Height + 1) * Tile.Width).Clear();
                for (int i = 0; i < b.Rows; i += Tile.Height)
                {
                    int height = Math.Min(Tile.Height, b.Rows - i);
                    var rows = new TileRows(factor + ((nint)i * upper.RowStride) + i, height, upper.RowStride, 1);
                    Tile.AddProduct(rows, b.Rows - i, panel + (i * Tile.Width), 1, tile, Tile.Width);
                    for (int at = 0; at < Tile.Width; at += Vector<double>.Count)
                    {
                        Vector<double> sum = Vector.Load(total + at);
                        for (double* cell = tile + at; cell < tile + (height * Tile.Width); cell += Tile.Width)
                        {
                            sum += Vector.Load(cell) * Vector.Load(cell);
                            Vector<double>.Zero.Store(cell);
                        }

                        sum.Store(total + at);
                    }
                }

                Vectors.AddScaled(1, new ReadOnlySpan<double>(total, width), sums.Slice(j, width));
            }
        }
    }

    /// <summary>x ← L⁻¹ x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(Matrix lower, Span<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            Span<double> row = lower.Row(i);
            x[i] = (x[i] - Vectors.Dot(row[..i], x[..i])) / row[i];
        }
    }

    /// <summary>x ← L⁻ᵀ x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SolveTransposed(Matrix lower, Span<double> x)
    {
        for (int i = x.Length - 1; i >= 0; i--)
        {
            Span<double> row = lower.Row(i);
            x[i] /= row[i];
            Vectors.AddScaled(-x[i], row[..i], x[..i]);
        }
    }
}
