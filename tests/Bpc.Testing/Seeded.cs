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
}
