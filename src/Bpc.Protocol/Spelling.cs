namespace Bpc.V1;

/// <summary>Suggestions for names that were not found.</summary>
internal static class Spelling
{
    private const int Listed = 8,
        Compared = 64;

    public static string Nearest(string name, IEnumerable<string> known) =>
        known.MinBy(candidate => Distance(name, candidate)) ?? "";

    /// <summary>A close match as a question, or else what there is to choose from.</summary>
    public static string Hint(string name, IReadOnlyCollection<string> known)
    {
        string nearest = Nearest(name, known);
        return known.Count == 0 ? "there are none"
            : Distance(name, nearest) <= Math.Max(1, name.Length / 3) ? $"did you mean '{nearest}'?"
            : $"choose from {List(known)}";
    }

    /// <summary>The first few items, and how many more there are.</summary>
    public static string List<T>(IReadOnlyCollection<T> items) =>
        string.Join(", ", items.Take(Listed)) + (items.Count > Listed ? $" and {items.Count - Listed:N0} more" : "");

    /// <summary>Edit distance without regard to case, where swapping two neighbours is one edit.</summary>
    private static int Distance(string first, string second)
    {
        string a = first[..Math.Min(first.Length, Compared)].ToUpperInvariant();
        string b = second[..Math.Min(second.Length, Compared)].ToUpperInvariant();
        int[,] cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                cost[i, j] =
                    i == 0 || j == 0
                        ? i + j
                        : Math.Min(
                            Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1,
                            cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                        );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
