namespace Bpc.V1;

/// <summary>A <see cref="Table"/> in memory, where NaN marks a missing cell.</summary>
public sealed class NumericTable
{
    /// <summary>Cells in one message, which keeps it well below gRPC's 4 MiB.</summary>
    public const int MessageCells = 200_000;

    /// <param name="columns">The columns' names.</param>
    /// <param name="values">Row after row.</param>
    public NumericTable(IReadOnlyList<string> columns, double[] values)
    {
        if (columns.Count == 0 ? values.Length > 0 : values.Length % columns.Count != 0)
        {
            throw new ArgumentException(
                $"{values.Length} values do not fill rows of {columns.Count} columns.",
                nameof(values)
            );
        }

        (Columns, Values) = (columns, values);
    }

    public IReadOnlyList<string> Columns { get; }

    public double[] Values { get; }

    public int Rows => Columns.Count == 0 ? 0 : Values.Length / Columns.Count;

    public double this[int row, int column] => Values[(row * Columns.Count) + column];

    public static NumericTable FromMessage(Table table)
    {
        double[] values = new double[table.Values.Count];
        table.Values.CopyTo(values, 0);
        foreach (int position in table.Missing)
        {
            values[position] = double.NaN;
        }

        return new NumericTable([.. table.Columns], values);
    }

    /// <summary>The rows of tables that have the same columns, one table after another.</summary>
    public static NumericTable Join(IReadOnlyList<NumericTable> parts)
    {
        double[] values = new double[parts.Sum(part => part.Values.Length)];
        for (int i = 0, filled = 0; i < parts.Count; filled += parts[i++].Values.Length)
        {
            parts[i].Values.CopyTo(values, filled);
        }

        return new NumericTable(parts[0].Columns, values);
    }

    public Table ToMessage() => ToMessage(0, Rows);

    /// <summary>
    /// At least one message, each with whole rows and no more than <paramref name="mostRows"/> of them.
    /// </summary>
    public IEnumerable<Table> ToMessages(int mostRows = int.MaxValue)
    {
        int rows = Math.Clamp(MessageCells / Math.Max(1, Columns.Count), 1, mostRows);
        for (int first = 0; first == 0 || first < Rows; first += rows)
        {
            yield return ToMessage(first, Math.Min(rows, Rows - first));
        }
    }

    private Table ToMessage(int firstRow, int rows)
    {
        var table = new Table { Columns = { Columns } };
        table.Values.Capacity = rows * Columns.Count;
        foreach (double value in Values.AsSpan(firstRow * Columns.Count, rows * Columns.Count))
        {
            if (!double.IsFinite(value))
            {
                table.Missing.Add(table.Values.Count);
            }

            table.Values.Add(double.IsFinite(value) ? value : 0);
        }

        return table;
    }
}
