using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>A = L Lᵀ, in the lower triangle of a matrix stored by rows.</summary>
internal static unsafe class Cholesky
{
    /// <summary>Overwrites the lower triangle with L. False if the matrix is not positive definite.</summary>
    /// <remarks>Bordered form: each band of rows is a triangular solve against the rows above it.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool TryFactor(Matrix a)
    {
        Matrix.RequireShape(a.Rows == a.Columns && a.ColumnStride == 1);
        if (a.IsEmpty)
        {
            return true;
        }

        nint stride = a.RowStride;
        double* panel = a.Rows > Tile.Width ? Panel.Scratch((a.Rows + Tile.Height) * Tile.Width) : null;
        fixed (double* values = &a[0, 0])
        {
            // The odd-sized band goes first, where it is cheapest.
            int height = ((a.Rows - 1) % Tile.Width) + 1;
            for (int first = 0; first < a.Rows; first += height, height = Tile.Width)
            {
                double* band = values + (first * stride);
                if (first > 0)
                {
                    Panel.Pack(band, 1, stride, first, height, panel);
                    Panel.Solve(values, stride, first, panel);
                    Panel.Unpack(panel, first, height, band, 1, stride);
                    for (int r = 0; r < height; r += Tile.Height)
                    {
                        int count = Math.Min(Tile.Height, height - r);
                        var rows = new TileRows(panel + r, count, 1, Tile.Width);
                        Tile.AddPart(rows, first, panel, -1, band + (r * stride) + first, stride, count, height, r + 1);
                    }
                }

                if (!TryFactorBlock(band + first, stride, height))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>x ← A⁻¹ x.</summary>
    public static void Solve(Matrix factor, Span<double> x)
    {
        Triangular.Solve(factor, x);
        Triangular.SolveTransposed(factor, x);
    }

    /// <summary>Writes all of A⁻¹, a row at a time, which for a few rows beats packing them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void InvertSmall(Matrix factor, Matrix inverse)
    {
        for (int i = 0; i < factor.Rows; i++)
        {
            Span<double> row = inverse.Row(i);
            row.Clear();
            row[i] = 1;
            Solve(factor, row);
        }
    }

    /// <summary>log |A|.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double LogDeterminant(Matrix factor)
    {
        var product = new LogProduct();
        for (int i = 0; i < factor.Rows; i++)
        {
            product.Multiply(factor[i, i]);
        }

        return 2 * product.Log;
    }

    /// <summary>
    /// Writes the lower triangle of A⁻¹ = L⁻ᵀ L⁻¹, using <paramref name="work"/>, of the same size, for L⁻ᵀ.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Invert(Matrix factor, Matrix inverse, Matrix work)
    {
        int size = factor.Rows;
        Matrix.RequireShape(factor.Columns == size && factor.ColumnStride == 1);
        Matrix.RequireShape(inverse.Rows == size && inverse.Columns == size && inverse.ColumnStride == 1);
        Matrix.RequireShape(work.Rows == size && work.Columns == size && work.ColumnStride == 1);
        if (size == 0)
        {
            return;
        }

        double* panel = Panel.Scratch((size + (2 * Tile.Height)) * Tile.Width);
        double* tile = panel + ((size + Tile.Height) * Tile.Width);
        fixed (
            double* lower = &factor[0, 0],
                result = &inverse[0, 0],
                upper = &work[0, 0]
        )
        {
            nint stride = work.RowStride;
            for (int first = (size - 1) / Tile.Width * Tile.Width; first >= 0; first -= Tile.Width)
            {
                int depth = size - first,
                    width = Math.Min(Tile.Width, depth);
                new Span<double>(panel, depth * Tile.Width).Clear();
                for (int j = 0; j < width; j++)
                {
                    panel[(j * Tile.Width) + j] = 1;
                }

                Panel.Solve(lower + ((nint)first * factor.RowStride) + first, factor.RowStride, depth, panel);
                Panel.Unpack(panel, depth, width, upper + (first * stride) + first, 1, stride);
                for (int i = first, height; i < size; i += height)
                {
                    // A tile stays within one band, whose rows of L⁻ᵀ are all written from the band's first column.
                    height = Math.Min(Math.Min(Tile.Height, size - i), Tile.Width - (i % Tile.Width));
                    var rows = new TileRows(upper + (i * stride) + i, height, stride, 1);
                    new Span<double>(tile, Tile.Height * Tile.Width).Clear();
                    Tile.AddProduct(rows, size - i, panel + ((i - first) * Tile.Width), 1, tile, Tile.Width);
                    Panel.Unpack(
                        tile,
                        height,
                        width,
                        result + ((nint)i * inverse.RowStride) + first,
                        inverse.RowStride,
                        1
                    );
                }
            }
        }
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryFactorBlock(double* block, nint stride, int size)
    {
        // Each column updates all later ones, so that no sum waits on the one before it.
        double* column = stackalloc double[Tile.MaxWidth];
        for (int j = 0; j < size; j++)
        {
            double* diagonal = block + (j * stride) + j;
            if (*diagonal is not (> 0 and < double.PositiveInfinity))
            {
                return false;
            }

            double inverse = 1 / *diagonal;
            *diagonal = Math.Sqrt(*diagonal);
            double reciprocal = *diagonal * inverse;
            double* row = block + ((j + 1) * stride);
            for (int i = j + 1; i < size; i++, row += stride)
            {
                double factor = -row[j] * inverse;
                (column[i], row[j]) = (row[j], row[j] * reciprocal);
                for (int k = j + 1; k <= i; k++)
                {
                    row[k] = double.MultiplyAddEstimate(factor, column[k], row[k]);
                }
            }
        }

        return true;
    }
}
