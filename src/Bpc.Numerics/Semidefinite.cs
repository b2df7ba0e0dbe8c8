namespace Bpc.Numerics;

internal static class Semidefinite
{
    private const double Negligible = 1e-13;
    private const double Tolerance = 1e-8;

    /// <summary>
    /// A square F with F Fᵀ = A, or null if A is not symmetric positive semidefinite. Cholesky with diagonal
    /// pivoting, judged on the scale of correlations so that the variables' units do not matter.
    /// </summary>
    public static Matrix? Root(Matrix a)
    {
        Matrix.RequireShape(a.Rows == a.Columns);
        int size = a.Rows;
        var root = new Matrix(size, size);
        double[] left = [.. Enumerable.Range(0, size).Select(i => a[i, i])];
        List<int> open = [.. Enumerable.Range(0, size).Where(i => a[i, i] > 0)];
        for (int k = 0; open.Count > 0; k++)
        {
            int pivot = open.MaxBy(i => left[i] / a[i, i]);
            if (left[pivot] < Negligible * a[pivot, pivot])
            {
                break;
            }

            open.Remove(pivot);
            root[pivot, k] = Math.Sqrt(left[pivot]);
            foreach (int i in open)
            {
                root[i, k] = (a[i, pivot] - Vectors.Dot(root.Row(i)[..k], root.Row(pivot)[..k])) / root[pivot, k];
                left[i] -= root[i, k] * root[i, k];
            }
        }

        Matrix rebuilt = Products.Multiply(root, root.Transposed);
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                if (!(Math.Abs(rebuilt[i, j] - a[i, j]) <= Tolerance * Math.Sqrt(a[i, i]) * Math.Sqrt(a[j, j])))
                {
                    return null;
                }
            }
        }

        return root;
    }
}
