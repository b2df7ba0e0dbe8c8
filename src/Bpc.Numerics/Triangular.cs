using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>Solves with a lower triangular matrix stored by rows. Its upper triangle is never read.</summary>
public static unsafe class Triangular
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
        fixed (double* factor = &lower[0, 0], values = &b[0, 0])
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
