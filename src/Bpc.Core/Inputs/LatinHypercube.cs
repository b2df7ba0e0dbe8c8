namespace Bpc.Core.Inputs;

internal static class LatinHypercube
{
    /// <summary>
    /// Points × inputs, with one point in each of <paramref name="count"/> equally likely strata of each input.
    /// </summary>
    public static Matrix Sample(IReadOnlyList<Input> inputs, int count, RandomSource random)
    {
        var columns = new Matrix(inputs.Count, count);
        for (int i = 0; i < inputs.Count; i++)
        {
            Marginal distribution = inputs[i].Distribution;
            for (int stratum = 0; stratum < count; stratum++)
            {
                columns[i, stratum] = distribution.Quantile((stratum + random.NextUniform()) / count);
            }

            random.Shuffle(columns.Row(i));
        }

        return columns.Transposed;
    }
}
