using Bpc.Core.Bases;
using Bpc.Core.Conditions;
using Bpc.Core.Inputs;
using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Bpc.Core.Tests;

public sealed class ConditionTests
{
    private static readonly PolynomialBasis Basis = TotalOrder(2, 3);
    private static readonly GaussianPrior Gaussian = new(GaussianBelief.Isotropic(Basis, 1));
    private static readonly Matrix Points = Matrix.FromRows([0.2, -0.4], [-0.7, 0.9]);
    private static readonly Matrix Stated = Matrix.FromRows([0.04, 0.03], [0.03, 0.09]);

    public static TheoryData<string, ConditionMode> EveryPriorAndMode =>
        new MatrixTheoryData<string, ConditionMode>(
            ["exact", "gaussian", "ridge", "horseshoe", "coregional", "adaptive"],
            Enum.GetValues<ConditionMode>()
        );

    [Theory]
    [MemberData(nameof(EveryPriorAndMode))]
    public void ExactConditionsHoldInEveryDraw(string prior, ConditionMode mode)
    {
        Condition[] conditions =
        [
            new(0, Functional.Mean, 1.5, 0, mode),
            new(0, Functional.ValueAt([0.2, -0.4]), 0.7, 0, mode),
            new(0, Functional.DerivativeAt([-0.7, 0.9], 1), -0.3, 0, mode),
        ];
        Posterior posterior = Fit(prior, conditions);
        Assert.Equal(1.5, posterior.Summary.Outputs[0].Mean.Q05, 1e-5);
        Assert.All(posterior.DrawFunctions(Points, 50)[0].CopyColumn(0), value => Assert.Equal(0.7, value, 1e-5));
        Prediction slope = posterior.Gradient(Points, input: 1);
        Assert.Equal(-0.3, slope.Mean[1], 1e-5);
        Assert.InRange(slope.Sd[1], 0, 1e-5);
    }

    [Theory]
    [InlineData("exact", 1e-9)]
    [InlineData("horseshoe", 0.005)]
    [InlineData("coregional", 0.005)]
    public void ReplacingGivesTheStatedCovariance(string prior, double tolerance)
    {
        Posterior posterior = Fit(prior, AtPoints(ConditionMode.Replace), Stated);
        Assert.Equal([1, 2], posterior.Predict(Points).Mean, (a, b) => Math.Abs(a - b) < 3 * tolerance);
        Assert.InRange((Dense(posterior.Covariance(Points)) - Dense(Stated)).Enumerate().Max(Math.Abs), 0, tolerance);
    }

    /// <summary>
    /// The sampler and the closed form take conditions by different routes; here both meet Kalman's formula.
    /// </summary>
    [Theory]
    [InlineData(false, 1e-9)]
    [InlineData(true, 0.01)]
    public void ObservingIsAKalmanUpdate(bool isSampled, double tolerance)
    {
        Posterior before = Fit("exact", []);
        Matrix<double> prior = Dense(before.Covariance(Points)),
            gain = prior * (prior + Dense(Stated)).Inverse();
        Vector<double> mean = CreateVector.Dense(before.Predict(Points).Mean);

        // A second output with unknown noise makes the whole model sampled, and leaves the first one's posterior alone.
        Observations[] outputs =
        [
            before.Model.Outputs[0],
            .. isSampled ? [Sample(5, 2, TestFunctions.Dense).AsOutput(name: "z")] : (Observations[])[],
        ];
        Posterior after = new Model(Basis, outputs, Gaussian, AtPoints(ConditionMode.Observe), Stated).Fit(Brief(5000));
        Assert.Equal(mean + (gain * (CreateVector.Dense([1.0, 2]) - mean)), after.Predict(Points).Mean, (a, b) =>
            Math.Abs(a - b) < tolerance
        );
        Assert.InRange(
            (Dense(after.Covariance(Points).Slice(0, 2, 0, 2)) - prior + (gain * prior)).Enumerate().Max(Math.Abs),
            0,
            tolerance / 2
        );
    }

    /// <summary>
    /// At the centre the slope is a single coefficient, whose own scale then has nothing to stop its fall.
    /// </summary>
    [Theory]
    [InlineData("horseshoe")]
    [InlineData("coregional")]
    [InlineData("adaptive")]
    public void ASlopeObservedToBeExactlyZeroLeavesAProperPosterior(string prior)
    {
        Observations[] outputs =
        [
            .. "yz".Select(name =>
                Sample(25, 2, x => (x[0] * x[0]) + x[1], 0.05, name).AsOutput(Noise.Known(0.05), $"{name}")
            ),
        ];
        ModelSummary summary = new Model(
            TotalOrder(2, 2),
            outputs,
            PriorNamed(prior, TotalOrder(2, 2)),
            [new Condition(0, Functional.DerivativeAt([0, 0], 0), 0, Mode: ConditionMode.Observe)]
        ).Fit().Summary;
        Assert.True(summary.Convergence!.HasConverged, $"{summary.Convergence}");
        Assert.InRange(summary.Outputs[0].Coefficients[1].Sd, 0, 2e-9);
        Assert.Equal(1 / Math.Sqrt(3), summary.Outputs[0].Coefficients[2].Mean, 0.04);
    }

    [Fact]
    public void ABoxAverageIsUnderTheInputsDistribution()
    {
        var basis = new PolynomialBasis(
            [
                new("u", new UniformMarginal(0, 2)),
                new("z", new NormalMarginal(0, 1)),
                new("free", new NormalMarginal(0, 1)),
            ],
            IndexSet.TotalOrder(2)
        );
        double[] weights = Functional
            .AverageOver(new Dictionary<int, (double, double)> { [0] = (1, 2), [1] = (0, 50) })
            .WeightsIn(basis);
        double Of(params Factor[] factors) => weights[basis.IndexOf(new Term(factors))];
        Assert.Equal(Math.Sqrt(3) / 2, Of(new Factor(0, 1)), 1e-10);
        Assert.Equal(Math.Sqrt(3) * Normal.PDF(0, 1, 0), Of(new Factor(0, 1), new Factor(1, 1)), 1e-10);
        Assert.Equal((1, 0), (Of(), Of(new Factor(2, 2))));
    }

    [Fact]
    public void ContradictionsAreNamedAndRepeatsAreHarmless()
    {
        Condition mean = new(0, Functional.Mean, 1),
            other = new(0, Functional.ValueAt([0, 0]), 3);
        var doubled = Functional.Weights([2, .. new double[9]]);
        Assert.StartsWith(
            "conditions 1 and 3 contradict",
            Assert.Throws<InvalidModelException>(() => Fit("exact", [mean, other, new(0, doubled, 2.1)])).Message
        );
        Assert.StartsWith(
            "conditions 1 and 2 each dictate",
            Assert.Throws<InvalidModelException>(() => Fit("exact", [mean, mean with { Sd = 1 }])).Message
        );
        Assert.Equal(1, Fit("exact", [mean, other, new(0, doubled, 2)]).MeanCoefficients(0)[0], 1e-12);
    }

    private static Condition[] AtPoints(ConditionMode mode) =>
        [
            .. Enumerable
                .Range(0, 2)
                .Select(i => new Condition(0, Functional.ValueAt([.. Points.Row(i)]), i + 1, 0, mode)),
        ];

    private static Posterior Fit(string prior, Condition[] conditions, Matrix? covariance = null) =>
        new Model(
            Basis,
            [Sample(8, 2, TestFunctions.Smooth, 0.1).AsOutput(prior == "exact" ? Noise.Known(0.3) : null)],
            PriorNamed(prior == "exact" ? "gaussian" : prior, Basis),
            conditions,
            covariance
        ).Fit(Brief(3000));

    private static Matrix<double> Dense(Matrix matrix) =>
        CreateMatrix.Dense(matrix.Rows, matrix.Columns, (i, j) => matrix[i, j]);
}
