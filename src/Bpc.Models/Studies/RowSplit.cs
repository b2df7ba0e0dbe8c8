using Bpc.Numerics;

namespace Bpc.Models.Studies;

/// <summary>One way of dividing a table into rows to train on and rows to test on.</summary>
internal sealed record RowSplit(SplitSpec? Settings, int? TrainSize, int Repeat, int Fold)
{
    private const double DefaultTestFraction = 0.25;

    /// <summary>All that decides the rows. The number of repeats does not, so that more can be added later.</summary>
    public string Identity =>
        IsWhole
            ? ""
            : FormattableString.Invariant(
                $"{Seed}/{Settings?.TestFraction:R}/{Settings?.Folds ?? 0}/{TrainSize}/{Repeat}/{Fold}"
            );

    public bool IsWhole => Settings is null && TrainSize is null;

    private ulong Seed => Settings is { HasSeed: true } ? Settings.Seed : 1;

    /// <summary>Positions from 0.</summary>
    public (int[] Train, int[] Test) Of(int rows)
    {
        int[] order = [.. Enumerable.Range(0, rows)];
        new RandomSource(Seed, Repeat).Shuffle(order.AsSpan());
        Range test = Settings switch
        {
            { HasFolds: true } => (int)((long)Fold * rows / Settings.Folds)..(int)(
                (long)(Fold + 1) * rows / Settings.Folds
            ),
            { HasTestFraction: true } => ^(int)Math.Ceiling(Settings.TestFraction * rows)..,
            _ => TrainSize is { } size ? Math.Min(size, rows).. : ^(int)Math.Ceiling(DefaultTestFraction * rows)..,
        };
        int[] rest = [.. order[..test.Start], .. order[test.End..]];
        return rest.Length >= (TrainSize ?? 1)
            ? (rest[..(TrainSize ?? rest.Length)], order[test])
            : throw Refusal.Invalid(
                "",
                $"the table leaves {rest.Length} rows to train on, fewer than {TrainSize ?? 1}"
            );
    }

    public void Label(StudyRow row)
    {
        if (TrainSize is { } size)
        {
            row.TrainSize = size;
        }

        if (!IsWhole)
        {
            row.Repeat = Repeat + 1;
        }

        if (Settings is { HasFolds: true })
        {
            row.Fold = Fold + 1;
        }
    }
}
