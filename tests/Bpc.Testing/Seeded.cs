using CsCheck;

namespace Bpc.Testing;

/// <summary>Property tests that see the same cases on every run, and twenty times as many in a long one.</summary>
public static class Seeded
{
    public static void Check<T>(Gen<T> cases, int count, Action<T> check)
    {
        PCG random = PCG.Parse("0000000000001");
        for (int i = 0; i < count * (Needs.IsLong ? 20 : 1); i++)
        {
            T sample = cases.Generate(random, null, out _);
            try
            {
                check(sample);
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"case {i}: {CsCheck.Check.Print(sample)}", error);
            }
        }
    }

    /// <summary>The share of cases that pass a test, which shows that they are neither all bad nor all good.</summary>
    public static double Share<T>(Gen<T> cases, int count, Func<T, bool> test)
    {
        List<bool> outcomes = [];
        Check(cases, count, sample => outcomes.Add(test(sample)));
        return outcomes.Average(passed => passed ? 1.0 : 0);
    }
}
