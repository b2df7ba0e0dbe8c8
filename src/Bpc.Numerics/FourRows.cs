using System.Numerics;
using System.Runtime.CompilerServices;

namespace Bpc.Numerics;

/// <summary>
/// Up to four rows against one vector, which is then read only once. Values for absent rows are ignored.
/// </summary>
internal static unsafe class FourRows
{
    public const int Count = 4;

    /// <summary>Writes each row's dot product with x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Dot(in Matrix rows, ReadOnlySpan<double> x, Span<double> sums)
    {
        Matrix.RequireShape(rows.Rows <= Count && rows.ColumnStride == 1 && x.Length == rows.Columns);
        fixed (
            double* first = &rows[0, 0],
                values = x
        )
        {
            var at = new TileRows(first, rows.Rows, rows.RowStride, 1);
            double* a = first,
                b = first + at.Second,
                c = first + at.Third,
                d = first + at.Fourth;
            Vector<double> sa = default,
                sb = default,
                sc = default,
                sd = default;
            nint i = 0;
            for (; i + Vector<double>.Count <= x.Length; i += Vector<double>.Count)
            {
                Vector<double> v = Vector.Load(values + i);
                sa = Vector.MultiplyAddEstimate(v, Vector.Load(a + i), sa);
                sb = Vector.MultiplyAddEstimate(v, Vector.Load(b + i), sb);
                sc = Vector.MultiplyAddEstimate(v, Vector.Load(c + i), sc);
                sd = Vector.MultiplyAddEstimate(v, Vector.Load(d + i), sd);
            }

            (double ta, double tb, double tc, double td) = (
                Vector.Sum(sa),
                Vector.Sum(sb),
                Vector.Sum(sc),
                Vector.Sum(sd)
            );
            for (; i < x.Length; i++)
            {
                double v = values[i];
                (ta, tb, tc, td) = (ta + (v * a[i]), tb + (v * b[i]), tc + (v * c[i]), td + (v * d[i]));
            }

            (sums[3], sums[2], sums[1], sums[0]) = (td, tc, tb, ta);
        }
    }

    /// <summary>y += weightsᵀ rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(ReadOnlySpan<double> weights, in Matrix rows, Span<double> y)
    {
        Matrix.RequireShape(rows.Rows <= Count && rows.ColumnStride == 1 && y.Length == rows.Columns);
        double wa = weights[0],
            wb = rows.Rows > 1 ? weights[1] : 0,
            wc = rows.Rows > 2 ? weights[2] : 0,
            wd = rows.Rows > 3 ? weights[3] : 0;
        Vector<double> va = new(wa),
            vb = new(wb),
            vc = new(wc),
            vd = new(wd);
        fixed (
            double* first = &rows[0, 0],
                target = y
        )
        {
            var at = new TileRows(first, rows.Rows, rows.RowStride, 1);
            double* a = first,
                b = first + at.Second,
                c = first + at.Third,
                d = first + at.Fourth;
            nint i = 0;
            for (; i + Vector<double>.Count <= y.Length; i += Vector<double>.Count)
            {
                Vector<double> sum = Vector.MultiplyAddEstimate(va, Vector.Load(a + i), Vector.Load(target + i));
                sum = Vector.MultiplyAddEstimate(vb, Vector.Load(b + i), sum);
                sum = Vector.MultiplyAddEstimate(vc, Vector.Load(c + i), sum);
                Vector.MultiplyAddEstimate(vd, Vector.Load(d + i), sum).Store(target + i);
            }

            for (; i < y.Length; i++)
            {
                target[i] += (wa * a[i]) + (wb * b[i]) + (wc * c[i]) + (wd * d[i]);
            }
        }
    }
}
