using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>
/// QR factorisation that keeps only R, on transposed storage: a row here is a column of the textbook's matrix.
/// It never forms Q, takes wide matrices, and absorbs any number of observations in bounded memory.
/// </summary>
internal static class Householder
{
    /// <summary>
    /// Rotates A until its first <paramref name="rows"/> rows are lower trapezoidal, leaving A Aᵀ unchanged.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Triangularize(Matrix a, int rows)
    {
        for (int k = 0; k < Math.Min(rows, a.Columns - 1); k++)
        {
            Reflect(a, k, a.SliceColumns(k + 1, a.Columns - k - 1));
        }
    }

    /// <summary>Updates the square lower triangle L so that L Lᵀ gains B Bᵀ. Destroys B.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Absorb(Matrix lower, Matrix b)
    {
        Matrix.RequireShape(lower.Rows == lower.Columns && lower.Rows == b.Rows);
        const int Strip = 256;
        for (int first = 0; first < b.Columns; first += Strip)
        {
            Matrix strip = b.SliceColumns(first, Math.Min(Strip, b.Columns - first));
            for (int k = 0; k < lower.Rows; k++)
            {
                Reflect(lower, k, strip);
            }
        }
    }

    /// <summary>Folds row k of the tail into head[k, k] (Golub and Van Loan, section 5.1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Reflect(Matrix head, int k, Matrix tail)
    {
        Span<double> direction = tail.Row(k);
        double rest = Vectors.SumOfSquares(direction);
        if (rest > 0)
        {
            double pivot = head[k, k];
            double norm = -Math.CopySign(Math.Sqrt((pivot * pivot) + rest), pivot);
            double weight = (norm - pivot) / norm;
            Vectors.Scale(1 / (pivot - norm), direction, direction);
            for (int i = k + 1; i < head.Rows; i++)
            {
                double projection = weight * (head[i, k] + Vectors.Dot(direction, tail.Row(i)));
                head[i, k] -= projection;
                Vectors.AddScaled(-projection, direction, tail.Row(i));
            }

            head[k, k] = norm;
        }

        direction.Clear();
    }
}
