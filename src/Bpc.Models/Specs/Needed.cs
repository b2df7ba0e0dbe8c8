namespace Bpc.Models.Specs;

/// <summary>Fields that a spec must give.</summary>
internal static class Needed
{
    public static T Given<T>(bool isGiven, T value, string name) =>
        isGiven ? value : throw Refusal.Invalid("", $"{name} is missing");

    /// <summary>Which of two ways of giving parameters was used: true for the first.</summary>
    public static bool OneOf(bool first, bool second, string choice) =>
        first != second ? first : throw Refusal.Invalid("", $"give either {choice}" + (first ? ", not both" : ""));

    public static (double Lower, double Upper) Bounds(Interval interval) =>
        (Given(interval.HasLower, interval.Lower, "lower"), Given(interval.HasUpper, interval.Upper, "upper"));
}
