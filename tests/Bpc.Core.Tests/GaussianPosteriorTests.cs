using System.Text.Json;
using System.Text.Json.Nodes;
using Bpc.Core.Bases;
using Bpc.Core.Conditions;
using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using MathNet.Numerics.LinearAlgebra;

namespace Bpc.Core.Tests;

public sealed class GaussianPosteriorTests
{
    private static readonly PolynomialBasis Basis = TotalOrder(2, 3);

    [Theory]
    [InlineData("zero_prior")]
    [InlineData("mean_55.7_exact")]
    [InlineData("mean_55.7_sd_2")]
    [InlineData("cfd_prior")]
    public void TheAuthorsLibraryIsMatched(string name)
    {
        JsonNode reference = JsonNode.Parse(File.ReadAllText(Needs.Shared("reference/ls89/equadratures.json")))!;
        Observations Rows(string key) =>
            Data("ls89/experiment")
                .Pick(reference[key].Deserialize<int[]>()!.Select(row => row - 1))
                .AsOutput(Noise.Known(3));
        var basis = new PolynomialBasis(Ls89Inputs, IndexSet.TotalOrder(3));
        double[] mean =
            name == "cfd_prior"
                ? GaussianBelief.LeastSquares(basis, Data("ls89/cfd").AsOutput())
                : new double[basis.Count];
        Condition[] conditions = name.StartsWith("mean", StringComparison.Ordinal)
            ? [new(0, Functional.Mean, 55.7, name[^1] == '2' ? 2 : 0)]
            : [];
        Posterior posterior = new Model(
            basis,
            [Rows("train_rows")],
            new GaussianPrior(GaussianBelief.WithSds(mean, mean.Select(_ => 1.0))),
            conditions
        ).Fit();
        foreach (
            Prediction ours in new[]
            {
                posterior.Predict(Rows("test_rows").Points),
                posterior.Predict(Rows("test_rows").Points, probabilities: []),
            }
        )
        {
            Assert.Equal(reference[name]!["mean"].Deserialize<double[]>()!, ours.Mean, (a, b) =>
                Math.Abs(a - b) < 1e-8
            );
            Assert.Equal(reference[name]!["sd"].Deserialize<double[]>()!, ours.Sd, (a, b) => Math.Abs(a - b) < 1e-8);
        }
    }

    /// <summary>With a full prior covariance and a noise sd for each row, on either side of rows = terms.</summary>
    [Theory]
    [InlineData(6)]
    [InlineData(700)]
    public void TheWeightSpaceAndKernelFormsAgreeWithOurs(int rows)
    {
        Matrix table = Sample(rows, 2, TestFunctions.Smooth),
            points = Sample(4, 1, x => x[0] * x[0], seed: 2);
        double[] sds = [.. Enumerable.Range(0, rows).Select(row => 0.1 + (0.05 * (row % 4)))];
        Matrix<double> prior = CreateMatrix.Dense(10, 10, (i, j) => Math.Pow(0.6, Math.Abs(i - j))),
            noise = CreateMatrix.DenseOfDiagonalArray([.. sds.Select(sd => sd * sd)]);
        Matrix<double> v = Dense(Basis.Evaluate(table.SliceColumns(0, 2))),
            at = Dense(Basis.Evaluate(points));
        Vector<double> mu = CreateVector.Dense(10, j => 0.1 * j),
            y = CreateVector.Dense(table.CopyColumn(2));
        Matrix<double> weightSpace = ((v.Transpose() * noise.Inverse() * v) + prior.Inverse()).Inverse();
        Matrix<double> gain = prior * v.Transpose() * ((v * prior * v.Transpose()) + noise).Inverse();
        (Vector<double> Mean, Matrix<double> Covariance)[] forms =
        [
            (weightSpace * ((v.Transpose() * noise.Inverse() * y) + prior.Solve(mu)), weightSpace),
            (mu + (gain * (y - (v * mu))), prior - (gain * v * prior)),
        ];
        Posterior ours = new Model(
            Basis,
            [table.AsOutput(Noise.PerRow(sds))],
            new GaussianPrior(GaussianBelief.WithCovariance(mu, Matrix.FromRows(prior.ToRowArrays())))
        ).Fit();
        Assert.All(forms, form =>
        {
            Assert.Equal(at * form.Mean, ours.Predict(points).Mean, (a, b) => Math.Abs(a - b) < 1e-8);
            Assert.InRange(
                (Dense(ours.Covariance(points)) - (at * form.Covariance * at.Transpose())).FrobeniusNorm(),
                0,
                1e-8
            );
            Assert.Equal(
                form.Covariance.Diagonal().PointwiseSqrt(),
                ours.Summary.Outputs[0].Coefficients.Select(c => c.Sd),
                (a, b) => Math.Abs(a - b) < 1e-7
            );
        });
    }

    [Theory]
    [InlineData(7)]
    [InlineData(25)]
    [InlineData(1600)]
    public void LeaveOneOutIsExactlyRefitting(int rows)
    {
        Observations all = Sample(rows, 2, TestFunctions.Smooth, 0.1)
            .AsOutput(Noise.PerRow(Enumerable.Range(0, rows).Select(row => 0.1 + (0.1 * (row % 2)))));
        var prior = new GaussianPrior(GaussianBelief.Isotropic(Basis, 0.7));
        Assert.All(new Model(Basis, [all], prior).Fit().Summary.Outputs[0].Validation!.Rows.Take(7), row =>
        {
            Prediction refit = new Model(Basis, [all.Select([.. Enumerable.Range(0, rows).Except([row.Row])])], prior)
                .Fit()
                .Predict(all.Points.SliceRows(row.Row, 1));
            Assert.Equal(refit.Mean[0], row.Predicted, 1e-8);
            Assert.Equal(double.Hypot(refit.Sd[0], 0.1 + (0.1 * (row.Row % 2))), row.Sd, 1e-8);
        });
    }

    [Fact]
    public void TheVariancesDistributionIsTheNoncentralChiSquaredWhereItShouldBe()
    {
        (int Terms, double Shift, double Variance)[] cases =
        [
            (1, 0, 1),
            (1, 3, 0.01),
            (3, 0.5, 2),
            (40, 0.1, 1e-3),
            (200, 5, 0.1),
        ];
        string script =
            $"from scipy.stats import ncx2; print([[v * ncx2.ppf(p, k, k * b * b / v + 1e-300) for p in (0.001, 0.05, 0.5, 0.95)] for k, b, v in [{string.Join(',', cases)}]])";
        double[][] quantiles = JsonSerializer.Deserialize<double[][]>(
            Tool.Run(Needs.Python("scipy"), "-c", script).Succeeded().Output
        )!;
        Assert.All(cases.Zip(quantiles), pair =>
        {
            (int terms, double shift, double variance) = pair.First;
            var ours = GeneralizedChiSquared.OfSquaredNorm(
                [.. Enumerable.Repeat(shift, terms)],
                Matrix.Diagonal([.. Enumerable.Repeat(variance, terms)])
            );
            Assert.Equal([0.001, 0.05, 0.5, 0.95], pair.Second.Select(ours.Cdf), (a, b) => Math.Abs(a - b) < 1e-8);
            Assert.Equal(pair.Second[3], ours.Quantile(0.95), 1e-7 * pair.Second[3]);
        });
    }

    [Theory]
    [InlineData(5)]
    [InlineData(60)]
    public void TheVariancesExactDistributionAgreesWithItsDraws(int rows)
    {
        Posterior posterior = new Model(
            Basis,
            [Sample(rows, 2, TestFunctions.Smooth).AsOutput(Noise.Known(0.05))],
            new GaussianPrior(GaussianBelief.Isotropic(Basis, 1))
        ).Fit();
        GeneralizedChiSquared exact = posterior.ExactVariance()!;
        double[] draws = [.. posterior.VarianceDraws().Order()];
        Assert.InRange(
            Enumerable.Range(1, 39).Max(k => Math.Abs(exact.Cdf(draws[k * 100]) - (k / 40.0))),
            0,
            1.95 / Math.Sqrt(draws.Length)
        );
        Assert.Equal(draws.Average(), exact.Mean, 4 * exact.Sd / Math.Sqrt(draws.Length));
    }

    [Fact]
    public void AnotherModelsPosteriorAsThePriorEqualsFittingAllRowsAtOnce()
    {
        Matrix table = Sample(12, 2, TestFunctions.Smooth),
            swapped = table.Transposed.Pick([1, 0, 2]).Transposed;
        var prior = new GaussianPrior(GaussianBelief.Isotropic(Basis, 1));
        var reversed = new PolynomialBasis([.. Basis.Inputs.Reverse()], IndexSet.TotalOrder(3));
        Posterior first = new Model(reversed, [swapped.SliceRows(0, 5).AsOutput(Noise.Known(0.1))], prior).Fit();
        var carried = GaussianBelief.WithCovariance(
            GaussianBelief.MeanOf(first, 0, Basis),
            GaussianBelief.CovarianceOf(first, 0, Basis, new double[10])
        );
        Assert.Equal(
            new Model(Basis, [table.AsOutput(Noise.Known(0.1))], prior).Fit().MeanCoefficients(0).ToArray(),
            new Model(Basis, [table.SliceRows(5, 7).AsOutput(Noise.Known(0.1))], new GaussianPrior(carried))
                .Fit()
                .MeanCoefficients(0)
                .ToArray(),
            (a, b) => Math.Abs(a - b) < 1e-9
        );
        var other = new PolynomialBasis([new("x1", new Inputs.UniformMarginal(-1, 2))], IndexSet.TotalOrder(1));
        Assert.Contains(
            "x1 has another distribution",
            Assert.Throws<InvalidModelException>(() => GaussianBelief.MeanOf(first, 0, other)).Message
        );
    }

    private static Matrix<double> Dense(Matrix matrix) =>
        CreateMatrix.Dense(matrix.Rows, matrix.Columns, (i, j) => matrix[i, j]);
}
