using System.Text;
using System.Text.RegularExpressions;

namespace Bpc.Cli.Tables;

/// <summary>The one reader for every table that a user gives.</summary>
internal static partial class TableReader
{
    public const long FileLimit = 2000L << 20;

    /// <param name="path">A file, "-" for standard input, or WORKBOOK#SHEET.</param>
    /// <param name="options">What the user has settled.</param>
    /// <param name="stem">What the columns of a file with no header are called.</param>
    public static UserTable Read(string path, TableOptions options, string stem = "x")
    {
        (string file, string? sheet) = SplitSheet(path);
        return Read(InputFile.Read(file, FileLimit), options with { Sheet = sheet ?? options.Sheet }, stem);
    }

    public static (string File, string? Sheet) SplitSheet(string path) =>
        !File.Exists(path) && SheetSuffix().Match(path) is { Success: true } parts ? (parts.Groups[1].Value, parts.Groups[2].Value) : (path, null);

    public static UserTable Read(InputFile file, TableOptions options, string stem = "x")
    {
        (Encoding encoding, bool isGuess) = Workbook.Is(file) ? (Encoding.UTF8, false) : file.DetectEncoding(options.Encoding);
        RawTable raw = Workbook.Is(file) ? Workbook.Read(file, options.Sheet) : DelimitedText.Read(file, encoding, options.Delimiter);
        TableLayout layout = TableLayout.Find(raw, options.HeaderLine);
        if (layout.Width > Limits.Columns)
        {
            throw new InputException($"{raw.Name}: a table may have at most {Limits.Columns:N0} columns; put each run in a row");
        }

        Column[] columns = [.. Enumerable.Range(0, layout.Width).Select(c => new Column(Blanks().Replace(layout.Header?[c] ?? "", " ").Trim().Normalize(), c))];
        List<string> notes = [.. Fill(columns, raw, layout, options)];
        columns = [.. columns.Where(column => column.Name.Length > 0 || !column.IsBlank)];
        if (layout.Header is null)
        {
            Column[] numbered = [.. columns.Where((column, c) => !column.IsText && !(c == 0 && columns.Length > 2 && column.IsCounter))];
            foreach ((int i, Column column) in numbered.Index())
            {
                column.Name = numbered.Length == 1 && stem != "x" ? stem : $"{stem}{i + 1}";
            }

            notes.Add($"{raw.Name} has no header, so its columns are called {Spelling.List([.. numbered.Select(column => column.Name)])}.");
        }

        if (isGuess && columns.FirstOrDefault(column => !Ascii.IsValid(column.Name)) is { } foreign)
        {
            notes.Add($"{raw.Name} is not UTF-8, and was read as Windows-1252. If '{foreign.Name}' looks wrong, give --encoding.");
        }

        return new UserTable(raw, columns, options.DecimalMark, notes);
    }

    /// <summary>Reads the rows of data into the columns, and tells of the lines that it passes over.</summary>
    private static IEnumerable<string> Fill(Column[] columns, RawTable raw, TableLayout layout, TableOptions options)
    {
        HashSet<string> missing = new(options.Missing, StringComparer.OrdinalIgnoreCase);
        HashSet<double> missingNumbers = [.. options.Missing.Select(Cell.Parse).Where(cell => cell.Kind == CellKind.Number).Select(cell => cell.Value)];
        HashSet<string> preamble = [.. raw.Head.Where(row => row.Line < layout.FirstLine).Select(row => string.Concat(row.Cells).Replace(" ", ""))];
        var cells = new Cell[columns.Length];
        List<int> skipped = [];
        RawRow? remark = null;
        int rows = 0;
        foreach (RawRow row in raw.Rows.Where(row => row.Line >= layout.FirstLine))
        {
            bool hasNumber = false, hasText = false;
            for (int c = 0; c < cells.Length; c++)
            {
                cells[c] = Cell.Parse(row[c]);
                cells[c] = missing.Count > 0 && (missing.Contains(row[c]) || missingNumbers.Contains(cells[c].Value)) ? new Cell(CellKind.Missing) : cells[c];
                (hasNumber, hasText) = (hasNumber | cells[c].Kind == CellKind.Number, hasText | cells[c].Kind == CellKind.Text);
            }

            // A header repeated by joining files, a rule, or a row of totals.
            if (hasText && (preamble.Contains(string.Concat(row.Cells).Replace(" ", "")) || row.Cells.All(cell => Rule().IsMatch(cell))))
            {
                continue;
            }

            bool isRemark = hasText && !hasNumber && !cells.Any(cell => cell.Kind == CellKind.Missing) && columns.Length > 1;
            if (isRemark || (cells[0].Kind == CellKind.Text && SummaryLabel().IsMatch(row[0])))
            {
                remark ??= row;
                skipped.Add(row.Line);
                continue;
            }

            RequireRow(raw, row, remark, columns.Length, ++rows);
            for (int c = 0; c < cells.Length; c++)
            {
                columns[c].Add(row[c], cells[c], row.Line);
            }
        }

        if (rows == 0)
        {
            throw new InputException($"{raw.Name}: the table has no rows of data; add one row for each run");
        }

        return skipped.Count == 0 ? [] : [$"{raw.Name}: passed over as remarks or totals: line {Spelling.List(skipped)}."];
    }

    private static void RequireRow(RawTable raw, RawRow row, RawRow? remark, int width, int rows)
    {
        // What follows a remark may be a second table, with other columns.
        if (remark is not null)
        {
            throw new InputException($"{raw.Place(remark.Line)}: '{remark.Cells.First(cell => cell.Length > 0)}' stands among the rows of data; remove the line or start it with #");
        }

        // Editors strip tabs from the end of a line; with any other delimiter a short row has lost a cell somewhere.
        if (row.Filled > width || (row.Cells.Length < width && raw.Delimiter is not ('\t' or null)))
        {
            throw new InputException(
                $"{raw.Place(row.Line)}: the row has {(row.Filled > width ? row.Filled : row.Cells.Length)} cells, but the table has {width} columns; "
                + "give each column one cell, with NaN for a missing value");
        }

        if (rows > Limits.Rows || (long)rows * width > Limits.Cells)
        {
            throw new InputException($"{raw.Name}: a table may have at most {Limits.Rows:N0} rows and {Limits.Cells:N0} cells; use a sample of it");
        }
    }

    [GeneratedRegex(@"^(.*\.xls[xm]?)#(.+)$", RegexOptions.IgnoreCase)]
    private static partial Regex SheetSuffix();

    [GeneratedRegex(@"[\s\p{Cc}\u200B\uFEFF\uFFFE\uFFFF]+")]
    private static partial Regex Blanks();

    [GeneratedRegex(@"^[-=_+:]*$")]
    private static partial Regex Rule();

    [GeneratedRegex(@"^(?:(?:grand |sub)?totals?|sum|summe|average|avg|mean|median|std|stdev|sd|min|max|count):?$", RegexOptions.IgnoreCase)]
    private static partial Regex SummaryLabel();
}
