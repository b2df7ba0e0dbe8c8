namespace Bpc.Models;

internal static class TableCheck
{
    /// <summary>Checks a table that a client sent.</summary>
    public static NumericTable Open(Table? table, string field)
    {
        if (table is null || table.Columns.Count is 0 or > Limits.Columns)
        {
            throw Refusal.Invalid($"{field}.columns", $"a table needs from 1 to {Limits.Columns:N0} named columns");
        }

        HashSet<string> seen = [];
        foreach (string column in table.Columns)
        {
            Names.Check(column, $"{field}.columns");
            if (!seen.Add(column))
            {
                throw Refusal.Invalid($"{field}.columns", $"two columns are named '{column}'; rename one");
            }
        }

        if (table.Values.Count % table.Columns.Count != 0)
        {
            throw Refusal.Invalid(
                $"{field}.values",
                $"{table.Values.Count} values do not fill rows of {table.Columns.Count} columns"
            );
        }

        if (table.Missing.Any(position => position < 0 || position >= table.Values.Count))
        {
            throw Refusal.Invalid($"{field}.missing", "a position lies outside the values");
        }

        return NumericTable.FromMessage(table);
    }
}
