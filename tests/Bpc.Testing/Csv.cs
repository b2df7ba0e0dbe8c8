using Bpc.Numerics;

namespace Bpc.Testing;

/// <summary>Plain numeric CSV, read without the product's reader.</summary>
public static class Csv
{
    public static Matrix Read(string path) => Parse(File.ReadAllText(path));

    public static Matrix Parse(string text) =>
        Matrix.FromRows([
            .. text.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Skip(1)
                .Select(line =>
                    line.Split(',').Select(cell => cell.Length == 0 ? double.NaN : double.Parse(cell)).ToArray()
                ),
        ]);

    public static string Format(Matrix rows) =>
        string.Join(',', Enumerable.Range(1, rows.Columns - 1).Select(i => $"x{i}").Append("y"))
        + "\n"
        + string.Concat(
            Enumerable.Range(0, rows.Rows).Select(row => string.Join(',', rows.Transposed.CopyColumn(row)) + "\n")
        );
}
