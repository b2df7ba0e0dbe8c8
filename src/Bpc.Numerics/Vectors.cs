using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Bpc.Numerics;

/// <summary>Vector operations whose rounding never depends on alignment, which reproducible chains rely on.</summary>
internal static unsafe class Vectors
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        Matrix.RequireShape(x.Length == y.Length);
        ReadOnlySpan<Vector<double>> a = Whole(x),
            b = Whole(y)[..a.Length];
        Vector<double> s0 = default,
            s1 = default,
            s2 = default,
            s3 = default;
        int i = 0;
        for (; i + 3 < a.Length; i += 4)
        {
            s0 = Vector.MultiplyAddEstimate(a[i], b[i], s0);
            s1 = Vector.MultiplyAddEstimate(a[i + 1], b[i + 1], s1);
            s2 = Vector.MultiplyAddEstimate(a[i + 2], b[i + 2], s2);
            s3 = Vector.MultiplyAddEstimate(a[i + 3], b[i + 3], s3);
        }

        for (; i < a.Length; i++)
        {
            s0 = Vector.MultiplyAddEstimate(a[i], b[i], s0);
        }

        double sum = Vector.Sum(s0 + s1 + (s2 + s3));
        for (i *= Vector<double>.Count; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    public static double SumOfSquares(ReadOnlySpan<double> x) => Dot(x, x);

    /// <summary>y += scale · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(double scale, ReadOnlySpan<double> x, Span<double> y)
    {
        Matrix.RequireShape(x.Length == y.Length);
        ReadOnlySpan<Vector<double>> a = Whole(x);
        Span<Vector<double>> b = MemoryMarshal.Cast<double, Vector<double>>(y)[..a.Length];
        var factor = new Vector<double>(scale);
        for (int i = 0; i < a.Length; i++)
        {
            b[i] = Vector.MultiplyAddEstimate(factor, a[i], b[i]);
        }

        for (int i = a.Length * Vector<double>.Count; i < x.Length; i++)
        {
            y[i] += scale * x[i];
        }
    }

    /// <summary>y −= weightsᵀ rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void SubtractRows(ReadOnlySpan<double> weights, Matrix rows, Span<double> y)
    {
        Matrix.RequireShape(weights.Length == rows.Rows && y.Length == rows.Columns && rows.ColumnStride == 1);
        if (rows.IsEmpty)
        {
            return;
        }

        fixed (
            double* first = &rows[0, 0],
                target = y
        )
        {
            int j = 0;
            for (; j + Vector<double>.Count <= y.Length; j += Vector<double>.Count)
            {
                Vector<double> sum = default;
                double* row = first + j;
                foreach (double weight in weights)
                {
                    sum = Vector.MultiplyAddEstimate(new Vector<double>(weight), Vector.Load(row), sum);
                    row += rows.RowStride;
                }

                (Vector.Load(target + j) - sum).Store(target + j);
            }

            for (; j < y.Length; j++)
            {
                for (int k = 0; k < weights.Length; k++)
                {
                    y[j] -= weights[k] * rows[k, j];
                }
            }
        }
    }

    /// <summary>result = scale · x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scale(double scale, ReadOnlySpan<double> x, Span<double> result)
    {
        Matrix.RequireShape(x.Length == result.Length);
        ReadOnlySpan<Vector<double>> a = Whole(x);
        Span<Vector<double>> b = MemoryMarshal.Cast<double, Vector<double>>(result)[..a.Length];
        for (int i = 0; i < a.Length; i++)
        {
            b[i] = a[i] * scale;
        }

        for (int i = a.Length * Vector<double>.Count; i < x.Length; i++)
        {
            result[i] = scale * x[i];
        }
    }

    /// <summary>y = x ∘ y, element by element.</summary>
    public static void MultiplyInto(ReadOnlySpan<double> x, Span<double> y) => Multiply(x, y, y);

    /// <summary>result = x ∘ y.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> result)
    {
        Matrix.RequireShape(x.Length == y.Length && x.Length == result.Length);
        ReadOnlySpan<Vector<double>> a = Whole(x),
            b = Whole(y)[..a.Length];
        Span<Vector<double>> c = MemoryMarshal.Cast<double, Vector<double>>(result)[..a.Length];
        for (int i = 0; i < a.Length; i++)
        {
            c[i] = a[i] * b[i];
        }

        for (int i = a.Length * Vector<double>.Count; i < x.Length; i++)
        {
            result[i] = x[i] * y[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<Vector<double>> Whole(ReadOnlySpan<double> x) =>
        MemoryMarshal.Cast<double, Vector<double>>(x);
}
