using Bpc.Core.Bases;

namespace Bpc.Core.Tests;

public sealed class IndexSetTests
{
    [Theory]
    [InlineData(2, 4, 15, 17, 10, 12)]
    [InlineData(3, 4, 35, 54, 16, 22)]
    [InlineData(7, 2, 36, 106, 15, 15)]
    public void CountsAreTheKnownOnes(int inputs, int degree, int total, int euclidean, int half, int threeQuarters)
    {
        IndexSet[] sets =
        [
            IndexSet.TotalOrder(degree),
            IndexSet.Euclidean(degree),
            IndexSet.Hyperbolic(degree, 0.5),
            IndexSet.Hyperbolic(degree, 0.75),
        ];
        Assert.Equal(
            [total, euclidean, half, threeQuarters],
            sets.Select(set => new PolynomialBasis(UnitInputs(inputs), set).Count)
        );
    }

    [Theory]
    [InlineData(4, 9)]
    [InlineData(2, 3)]
    public void EverySetIsWhatItsRuleKeepsOfTheGrid(int interaction, int firstCap)
    {
        static int Level(int k) => k == 0 ? 0 : Math.Max(1, (int)Math.Ceiling(Math.Log2(k)));
        (IndexSet Set, Func<int[], bool> Rule)[] cases =
        [
            (IndexSet.Tensor(3), k => k.Max() <= 3),
            (IndexSet.TotalOrder(6), k => k.Sum() <= 6),
            (IndexSet.Euclidean(5), k => k.Sum(x => x * x) <= 25),
            (IndexSet.Hyperbolic(8, 0.6), k => k.Sum(x => Math.Pow(x, 0.6)) <= Math.Pow(8, 0.6)),
            (IndexSet.HyperbolicCross(7), k => k.Aggregate(1, (product, x) => product * (1 + x)) <= 8),
            (IndexSet.SparseGrid(3), k => k.Sum(Level) <= 3),
            (IndexSet.LinearSparseGrid(3), k => k.Sum(x => Math.Ceiling(x / 2.0)) <= 3),
        ];
        int[][] grid =
        [
            .. Enumerable
                .Range(0, 6561)
                .Select(i => new[] { i % 9, i / 9 % 9, i / 81 % 9, i / 729 })
                .Where(k => k.Count(x => x > 0) <= interaction && k[0] <= firstCap),
        ];
        Assert.All(cases, entry =>
        {
            IndexSet set = entry.Set with
            {
                MaxInteraction = interaction,
                MaxDegrees = new Dictionary<int, int> { [0] = firstCap },
            };
            HashSet<Term> expected =
            [
                .. grid.Where(entry.Rule).Select(k => new Term(k.Select((degree, input) => new Factor(input, degree)))),
            ];
            Assert.Equal(expected, [.. new PolynomialBasis(UnitInputs(4), set).Terms]);
            Assert.Equal((expected.Count, true), set.Count(UnitInputs(4)));
        });
    }

    [Fact]
    public void TermsComeInGradedOrder()
    {
        PolynomialBasis basis = TotalOrder(2, 2);
        Assert.Equal(["1", "x1", "x2", "x1^2", "x1*x2", "x2^2"], basis.Terms.Select(basis.Label));
    }

    [Fact]
    public void AVastSetIsCountedAndRefusedWithOneThatFits()
    {
        Assert.Equal(
            1,
            IndexSet.TotalOrder(10).Count(UnitInputs(225)).Terms / MathNet.Numerics.SpecialFunctions.Binomial(235, 10),
            1e-9
        );
        string message = Assert.Throws<InvalidModelException>(() => TotalOrder(225, 10)).Message;
        Assert.Contains("1.17e17 terms", message);
        Assert.Contains("total order 2 (25,651 terms) would fit", message);
        Assert.Contains(
            "more than",
            Assert
                .Throws<InvalidModelException>(() =>
                    new PolynomialBasis(UnitInputs(2000), IndexSet.Hyperbolic(60, 0.97))
                )
                .Message
        );
    }
}
