using System.Text.Json;
using Bpc.Core.Bases;
using Bpc.Core.Inputs;
using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using MathNet.Numerics.Distributions;

namespace Bpc.Core.Tests;

public sealed class MarginalTests
{
    private const int Degree = 15;

    /// <summary>
    /// Each with a density up to a factor, its smooth pieces, and OpenTURNS' name for it where the polynomials are in
    /// x.
    /// </summary>
    private static readonly Dictionary<
        string,
        (Marginal Ours, Func<double, double> Density, double[] Edges, string? Peer)
    > Families = new()
    {
        ["uniform"] = (new UniformMarginal(2, 5), _ => 1, [2, 5], "Uniform(2, 5)"),
        ["normal"] = (new NormalMarginal(10, 0.1), x => Normal.PDF(10, 0.1, x), [8.5, 10, 11.5], "Normal(10, 0.1)"),
        ["truncated normal"] = (
            new TruncatedNormalMarginal(1, 2, 0, 6),
            x => Normal.PDF(1, 2, x),
            [0, 6],
            "TruncatedNormal(1, 2, 0, 6)"
        ),
        ["half-open normal"] = (
            new TruncatedNormalMarginal(0, 1, lower: 3),
            x => Normal.PDF(0, 1, x),
            [3, 7, 18],
            null
        ),
        ["lognormal"] = (
            LognormalMarginal.WithMuSigma(1.5, 0.37),
            x => LogNormal.PDF(1.5, 0.37, x),
            [0, 1, 10, 100, 2000],
            null
        ),
        ["beta"] = (
            new BetaMarginal(2, 3.5, -1, 4),
            x => (x + 1) * Math.Pow(4 - x, 2.5),
            [-1, 4],
            "Beta(2, 3.5, -1, 4)"
        ),
        ["gamma"] = (
            GammaMarginal.WithShapeRate(2.5, 0.5, 1),
            x => Gamma.PDF(2.5, 0.5, x - 1),
            [1, 30, 400],
            "Gamma(2.5, 0.5, 1)"
        ),
        ["exponential"] = (GammaMarginal.WithShapeScale(1, 2), x => Math.Exp(-x / 2), [0, 30, 400], "Exponential(0.5)"),
        ["Weibull"] = (new WeibullMarginal(2.5, 3), x => Weibull.PDF(2.5, 3, x), [0, 4, 25], "WeibullMin(3, 2.5)"),
        ["heavy Weibull"] = (new WeibullMarginal(0.5, 1), x => Weibull.PDF(0.5, 1, x), [0, 10, 1000, 40_000], null),
        ["Gumbel"] = (
            GumbelMarginal.WithLocationScale(1, 2),
            x => Math.Exp(-((x - 1) / 2) - Math.Exp(-(x - 1) / 2)),
            [-12, 5, 60, 400],
            "Gumbel(2, 1)"
        ),
        ["triangular"] = (
            new TriangularMarginal(0, 1, 4),
            x => Math.Min(x, (4 - x) / 3),
            [0, 1, 4],
            "Triangular(0, 1, 4)"
        ),
        ["Chebyshev"] = (new ChebyshevMarginal(-2, 2), _ => double.NaN, [], "Arcsine(-2, 2)"),
    };

    public static TheoryData<string> Names => [.. Families.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void PolynomialsAreOrthonormalAndTheDistributionIsItsOwn(string name)
    {
        (Marginal marginal, Func<double, double> density, double[] edges, _) = Families[name];
        (double X, double Weight)[] rule =
            edges.Length == 0
                ? [.. Enumerable.Range(0, 4000).Select(i => (-2 * double.CosPi((i + 0.5) / 4000), 1.0))]
                :
                [
                    .. edges
                        .Zip(edges[1..])
                        .SelectMany(piece => TanhSinh(piece.First, piece.Second))
                        .Select(point => (point.X, point.Weight * density(point.X))),
                ];
        AssertOrthonormal(marginal, rule);
        foreach (double p in (double[])[0.01, 0.3, 0.9])
        {
            double quantile = marginal.Quantile(p);
            Assert.Equal(p, marginal.Cdf(quantile), 1e-9);
            Assert.Equal(
                p,
                rule.Where(point => point.X <= quantile).Sum(point => point.Weight) / rule.Sum(point => point.Weight),
                0.005
            );
        }
    }

    [Fact]
    public void EmpiricalPolynomialsAreOrthonormalOnTheirValues()
    {
        double[] values = Sample(200, 1, x => 1e6 + Math.Exp(2 * x[0])).CopyColumn(1);
        AssertOrthonormal(new EmpiricalMarginal(values), [.. values.Select(x => (x, 1.0))]);
        Assert.Equal(3, Basis(new EmpiricalMarginal([1, 2, 2, 5])).Count);
    }

    [Fact]
    public void PolynomialsAgreeWithOpenTurns()
    {
        // Its own recurrences lose digits at high degree where they are computed, so the comparison stops at 6.
        const int Compared = 6;
        (Marginal Ours, string Peer, double X)[] cases =
        [
            .. Families.Values.Where(f => f.Peer is not null).Select(f => (f.Ours, f.Peer!, f.Ours.Quantile(0.8))),
        ];
        string script = $"""
            import json, openturns as ot
            def values(law, x):
                family = ot.StandardDistributionPolynomialFactory(law)
                z = family.getMeasure().computeQuantile(law.computeCDF(x))[0]
                return [family.build(k)(z) for k in range({Compared + 1})]
            print(json.dumps([{string.Join(", ", cases.Select(c => $"values(ot.{c.Peer}, {c.X:R})"))}]))
            """;
        double[][] theirs = JsonSerializer.Deserialize<double[][]>(
            Tool.Run(Needs.Python("openturns"), "-c", script).Succeeded().Output
        )!;
        Assert.All(cases.Zip(theirs), pair =>
            Assert.Equal(
                pair.Second,
                Basis(pair.First.Ours, Compared).Evaluate(Matrix.FromRows([pair.First.X])).Transposed.CopyColumn(0),
                (a, b) => Math.Abs(a - b) < 1e-4
            )
        );
    }

    [Fact]
    public void AnInputFarFromZeroKeepsItsMoments()
    {
        OutputSummary y = FitIdentity(new NormalMarginal(10, 0.1), 6);
        Assert.Equal(10, y.Mean.Mean, 1e-6);
        Assert.Equal(0.1, y.Sd.Mean, 1e-6);
    }

    [Fact]
    public void ALognormalInputKeepsItsMoments()
    {
        var exact = new LogNormal(1.5, 0.37);
        foreach (
            Marginal input in new[]
            {
                LognormalMarginal.WithMuSigma(1.5, 0.37),
                LognormalMarginal.WithMeanSd(exact.Mean, exact.StdDev),
            }
        )
        {
            OutputSummary y = FitIdentity(input, 5);
            Assert.Equal(exact.Mean, y.Mean.Mean, 1e-3);
            Assert.Equal(exact.StdDev, y.Sd.Mean, 1e-3);
        }
    }

    [Fact]
    public void RowsThatDoNotFitTheirDistributionsAreWarnedOf()
    {
        Matrix honest = Sample(100, 2, x => x[0] + (0.1 * x[1]));
        Assert.Empty(InputWarnings.ForData(UnitInputs(2), honest.SliceColumns(0, 2)));
        Assert.Contains(
            "x1 and x3",
            Assert.Single(InputWarnings.ForData(UnitInputs(3), honest), w => w.Contains("assume independent"))
        );
        Assert.StartsWith(
            InputWarnings.Severe,
            InputWarnings.ForData([new("x", new NormalMarginal(0, 20))], honest.SliceColumns(0, 1)).Single()
        );
        string[] turbine = [.. InputWarnings.ForData(Ls89Inputs, Data("ls89/experiment").SliceColumns(0, 3))];
        Assert.Equal("3 of 21 rows have Ti outside its range, 1 to 6; the furthest is 0.8.", turbine[0]);
        Assert.DoesNotContain(turbine, warning => warning.StartsWith(InputWarnings.Severe, StringComparison.Ordinal));
    }

    private static PolynomialBasis Basis(Marginal marginal, int degree = Degree) =>
        new([new Input("x", marginal)], IndexSet.TotalOrder(degree));

    private static OutputSummary FitIdentity(Marginal input, int degree)
    {
        double[] x = [.. Sample(100, 1, u => input.Quantile((u[0] + 1) / 2)).CopyColumn(1)];
        return new Model(
            Basis(input, degree),
            [new Observations("y", new Matrix(x, x.Length, 1), x)],
            new AdaptivePrior()
        )
            .Fit(Brief())
            .Summary.Outputs[0];
    }

    private static IEnumerable<(double X, double Weight)> TanhSinh(double from, double to) =>
        from i in Enumerable.Range(-2400, 4801)
        let t = i / 600.0
        let share = 1 / (1 + Math.Exp(-Math.PI * Math.Sinh(t)))
        let x = @from + (share * (to - @from))
        where x > @from && x < to
        select (x, (to - @from) * share * (1 - share) * Math.Cosh(t));

    private static void AssertOrthonormal(Marginal marginal, (double X, double Weight)[] rule)
    {
        Matrix values = Basis(marginal).Evaluate(new Matrix([.. rule.Select(point => point.X)], rule.Length, 1));
        double total = rule.Sum(point => point.Weight);
        for (int j = 0; j <= Degree; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                Assert.Equal(
                    j == k ? 1 : 0,
                    rule.Select((point, i) => point.Weight * values[i, j] * values[i, k]).Sum() / total,
                    1e-9
                );
            }
        }
    }
}
