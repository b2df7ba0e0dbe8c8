namespace Bpc.Models.Specs;

/// <summary>The tables that a spec refers to, by the value of its <c>data</c> fields, and what to call them.</summary>
internal sealed class SpecTables(
    IReadOnlyDictionary<string, NumericTable> tables,
    IReadOnlyDictionary<string, string> names
)
{
    public static SpecTables None { get; } =
        new(new Dictionary<string, NumericTable>(), new Dictionary<string, string>());

    public string NameOf(string data) => names.GetValueOrDefault(data, $"dataset {data}");

    public bool Has(string data) => tables.ContainsKey(data);

    public NumericTable Get(string data, string field) =>
        tables.GetValueOrDefault(data)
        ?? throw Refusal.Invalid(
            field,
            data.Length == 0
                ? "data is missing; name the table that holds this output"
                : $"there is no dataset '{data}'; upload it first"
        );

    /// <summary>A column's values, with NaN for missing cells.</summary>
    public double[] Column(string data, string column, string field)
    {
        NumericTable table = Get(data, field);
        int position = Enumerable.Range(0, table.Columns.Count).FirstOrDefault(i => table.Columns[i] == column, -1);
        if (position < 0)
        {
            throw Refusal.Invalid(
                field,
                $"{NameOf(data)} has no column '{column}'; {Spelling.Hint(column, table.Columns)}"
            );
        }

        double[] values = new double[table.Rows];
        for (int row = 0; row < values.Length; row++)
        {
            values[row] = table[row, position];
        }

        return values;
    }
}
