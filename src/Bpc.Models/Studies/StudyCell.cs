using System.Security.Cryptography;
using System.Text;
using Bpc.Models.Specs;
using Google.Protobuf;

namespace Bpc.Models.Studies;

/// <summary>One fit of a study.</summary>
/// <param name="Spec">Its spec before the split.</param>
/// <param name="SplitOutputs">The outputs whose rows are split; any others only help.</param>
/// <param name="Split">How they are split.</param>
/// <param name="Labels">Its place on the axes.</param>
/// <param name="Error">Why its dataset could not be read, or empty.</param>
/// <param name="KeepsDraws">Its model stays.</param>
internal sealed record StudyCell(
    ModelSpec Spec,
    int[] SplitOutputs,
    RowSplit Split,
    StudyRow Labels,
    string Error,
    bool KeepsDraws
)
{
    /// <summary>
    /// A hash of all that decides the fit and of nothing else, so that new axis values leave old cells alone.
    /// </summary>
    public string Key { get; } =
        Convert.ToHexStringLower(
            SHA256
                .HashData([
                    .. Spec.ToByteArray(),
                    .. Encoding.UTF8.GetBytes(
                        $"|{string.Join(',', SplitOutputs)}|{Split.Identity}|{Error}|{KeepsDraws}"
                    ),
                ])
                .AsSpan(0, 16)
        );

    /// <summary>The spec to fit, and for each output the positions of its test rows.</summary>
    public (ModelSpec Spec, int[][] TestRows) Divide(SpecTables tables)
    {
        ModelSpec spec = Spec.Clone();
        NumericTable[] own = [.. spec.Outputs.Select((output, o) => tables.Get(output.Data, $"outputs[{o}].data"))];
        string[] ignored =
        [
            .. spec.IgnoreColumns.Where(name =>
                NamePattern.IsPattern(name) || own.Any(table => table.Columns.Contains(name))
            ),
        ];
        spec.IgnoreColumns.Clear();
        spec.IgnoreColumns.Add(ignored);
        int[][] testRows = [.. own.Select(_ => Array.Empty<int>())];
        foreach (int o in SplitOutputs)
        {
            OutputSpec output = spec.Outputs[o];
            output.Column = output.Column.Length + output.Name.Length == 0 ? own[o].Columns[^1] : output.Column;
            if (!Split.IsWhole)
            {
                int[] offered = output.Rows.Count > 0 ? [.. output.Rows] : [.. Enumerable.Range(1, own[o].Rows)];
                (int[] train, int[] test) = Split.Of(offered.Length);
                output.Rows.Clear();
                output.Rows.Add(train.Select(i => offered[i]).Order());
                testRows[o] = [.. test.Select(i => offered[i] - 1).Where(row => row >= 0 && row < own[o].Rows).Order()];
            }
        }

        return (spec, testRows);
    }

    /// <summary>The rows of a fit that failed.</summary>
    public ReadStudyResultsResponse Failure(string reason) =>
        new()
        {
            Rows =
            {
                Spec.Outputs.Select(output => new StudyRow
                {
                    Output = output.Name.Length > 0 ? output.Name : output.Column,
                    Error = reason,
                }),
            },
        };
}
