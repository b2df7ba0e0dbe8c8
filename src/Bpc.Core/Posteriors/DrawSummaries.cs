using Bpc.Core.Diagnostics;
using Bpc.Core.Sampling;

namespace Bpc.Core.Posteriors;

internal static class DrawSummaries
{
    private const int SlabValues = 16 << 20;

    /// <summary>
    /// Summarises every column, reading the draws once for each slab of columns that fits in 128 MiB.
    /// </summary>
    public static Summary[] Of(IDrawSource draws, bool diagnose)
    {
        int total = draws.Chains * draws.DrawsPerChain;
        RankDiagnostics? ranks = diagnose ? new RankDiagnostics(draws.Chains, draws.DrawsPerChain) : null;
        var summaries = new Summary[draws.Width];
        var slab = new Matrix(Math.Clamp(SlabValues / total, 1, draws.Width), total);
        var sorter = new KeySorter(total);
        for (int first = 0; first < draws.Width; first += slab.Rows)
        {
            int columns = Math.Min(slab.Rows, draws.Width - first),
                filled = 0;
            foreach (Matrix block in draws.ReadAll())
            {
                Products.CopyTransposed(block.SliceColumns(first, columns), slab.Slice(0, columns, filled, block.Rows));
                filled += block.Rows;
            }

            for (int c = 0; c < columns; c++)
            {
                sorter.Sort(slab.Row(c));
                double[] sorted = sorter.Sorted;
                bool varies = sorted[^1] - sorted[0] > 1e-14 * Math.Abs(sorted[0]);
                summaries[first + c] = Summary.OfSorted(sorted) with
                {
                    Diagnostics = varies ? ranks?.Of(sorted, sorter.Order) : null,
                };
            }
        }

        return summaries;
    }

    public static IEnumerable<Matrix> ReadAll(this IDrawSource draws) =>
        Enumerable.Range(0, draws.Chains).SelectMany(draws.Read);
}
