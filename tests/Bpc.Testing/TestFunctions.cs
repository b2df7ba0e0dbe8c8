namespace Bpc.Testing;

/// <summary>Functions on [−1, 1]^d.</summary>
public static class TestFunctions
{
    /// <summary>Ishigami and Homma's, with a = 7 and b = 0.1.</summary>
    public static double Ishigami(double[] x) =>
        (double.SinPi(x[0]) * (1 + (0.1 * Math.Pow(Math.PI * x[2], 4)))) + (7 * Math.Pow(double.SinPi(x[1]), 2));

    /// <summary>The flow through a borehole, with each of its eight inputs over the usual range.</summary>
    public static double Borehole(double[] x)
    {
        double At(int i, double lower, double upper) => double.Lerp(lower, upper, (x[i] + 1) / 2);
        double radius = At(0, 0.05, 0.15),
            logRatio = Math.Log(At(1, 100, 50_000) / radius),
            upper = At(2, 63_070, 115_600);
        double resistance =
            1
            + (2 * At(6, 1120, 1680) * upper / (logRatio * radius * radius * At(7, 9855, 12_045)))
            + (upper / At(4, 63.1, 116));
        return 2 * Math.PI * upper * (At(3, 990, 1110) - At(5, 700, 820)) / (logRatio * resistance);
    }

    /// <summary>Smooth, with inputs of falling importance.</summary>
    public static double Smooth(double[] x) => Math.Exp(x.Select((value, i) => value / (1.5 + i)).Sum());

    public static double Kinked(double[] x) => Math.Abs(x[0] - 0.2) + Math.Max(0, x[1] + (0.5 * x[2]));

    /// <summary>Every input and pair matters alike.</summary>
    public static double Dense(double[] x) => Math.Cos(0.6 + (1.2 * x.Sum() / Math.Sqrt(x.Length)));

    /// <summary>Friedman's: five inputs matter, however many there are.</summary>
    public static double Friedman(double[] x) =>
        (10 * double.SinPi((x[0] + 1) * (x[1] + 1) / 4)) + (5 * x[2] * x[2]) + (5 * x[3]) + (2.5 * x[4]);
}
