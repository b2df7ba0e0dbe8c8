using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using MathNet.Numerics.Statistics;

namespace Bpc.Core.Tests;

public sealed class QueryTests
{
    private static readonly Lazy<Posterior> Ishigami = new(() =>
        Default(UnitInputs(3), Sample(80, 3, TestFunctions.Ishigami).AsOutput()).Fit(Brief())
    );

    [Fact]
    public void IshigamisExactIndicesAreRecovered()
    {
        double pi4 = Math.Pow(Math.PI, 4),
            first = Math.Pow(1 + (0.1 * pi4 / 5), 2) / 2,
            second = 49.0 / 8,
            pair = 0.01 * pi4 * pi4 * 8 / 225,
            all = first + second + pair;
        OutputSummary y = Ishigami.Value.Summary.Outputs[0];
        Assert.Equal(3.5, y.Mean.Mean, 1e-4);
        Assert.Equal(all, y.Variance.Mean, 1e-3);
        Assert.Equal([first / all, second / all, 0], y.Sobol.Select(index => index.First.Mean), Close);
        Assert.Equal(
            [(first + pair) / all, second / all, pair / all],
            y.Sobol.Select(index => index.Total.Mean),
            Close
        );
        GroupSobolIndices group = Ishigami.Value.Sobol([0, 2]);
        Assert.Equal(
            [(first + pair) / all, pair / all, (first + pair) / all],
            [group.Closed.Mean, group.Interaction.Mean, group.Total.Mean],
            Close
        );

        // x⁴ less its mean is (4/7) P₂ + (8/35) P₄, whose squared norms stand as 16/245 to 64/11025.
        Assert.Equal(
            [0, pair / all * 45 / 49, 0, pair / all * 4 / 49],
            Ishigami.Value.SobolByDegree(2).Take(4).Select(share => share.Mean),
            Close
        );
    }

    [Fact]
    public void GradientsAndMainEffectsAreTheFunctions()
    {
        Matrix point = Matrix.FromRows([0.3, -0.2, 0.5]);
        Assert.Equal(7 * Math.PI * double.SinPi(-0.4), Ishigami.Value.Gradient(point, 1).Mean[0], 1e-2);
        Assert.Equal(
            0.4 * Math.Pow(Math.PI, 4) * 0.125 * double.SinPi(0.3),
            Ishigami.Value.Gradient(point, 2).Mean[0],
            1e-2
        );
        Assert.Equal(7, Ishigami.Value.MainEffect(1, [0.5]).Mean[0], 1e-3);
    }

    [Fact]
    public void TheOutputsDistributionIsTheFunctions()
    {
        double[] truth = Sample(400_000, 3, TestFunctions.Ishigami, seed: 5).CopyColumn(3);
        OutputDistribution ours = OutputDistribution.Of(Ishigami.Value, [0.9], [10, 100]);
        Assert.InRange(
            truth.Quantile(0.9),
            ours.Quantiles[0].Mean - (3 * ours.Quantiles[0].Sd),
            ours.Quantiles[0].Mean + (3 * ours.Quantiles[0].Sd)
        );
        Assert.Equal(truth.Average(y => y > 10 ? 1.0 : 0), ours.Exceedance[0].Mean, 3 * ours.Exceedance[0].Sd);
        Assert.InRange(ours.Exceedance[0].Sd, 1e-4, 2e-3);
        Assert.InRange(ours.Exceedance[1].Q95, 1e-9, 1e-4);
    }

    [Fact]
    public void TheJointCovarianceIsThatOfTheFunctionsDrawn()
    {
        Observations[] outputs =
        [
            Sample(9, 2, TestFunctions.Smooth).AsOutput(),
            Sample(7, 2, x => -TestFunctions.Smooth(x), seed: 2).AsOutput(name: "z"),
        ];
        Posterior posterior = new Model(TotalOrder(2, 3), outputs, new CoregionalPrior()).Fit(Brief(1000));
        Matrix points = Matrix.FromRows([0.9, 0.9], [-0.5, 0.1]),
            covariance = posterior.Covariance(points);
        Matrix[] draws = posterior.DrawFunctions(points, 2000);
        Assert.Equal(draws[0].CopyColumn(0).Covariance(draws[1].CopyColumn(1)), covariance[0, 3], 1e-12);
        Assert.Equal(
            draws[1].CopyColumn(0).QuantileCustom(0.95, QuantileDefinition.R7),
            posterior.Predict(points, 1).Quantiles[0, 1],
            1e-12
        );
        Assert.Equal(Math.Sqrt(covariance[2, 2]), posterior.Predict(points, 1, probabilities: []).Sd[0], 1e-12);
        Summary noise = posterior.Summary.Outputs[0].NoiseSd;
        Assert.Equal(
            (noise.Mean * noise.Mean) + (noise.Sd * noise.Sd),
            posterior.Covariance(points, withNoise: true)[0, 0] - covariance[0, 0],
            1e-4
        );

        // Pearson's correlation of each pair of functions, over a fine grid of the inputs.
        Matrix[] onGrid = posterior.DrawFunctions(
            Matrix.FromRows([
                .. Enumerable.Range(0, 1600).Select(i => new[] { ((i / 40) - 19.5) / 20, ((i % 40) - 19.5) / 20 }),
            ]),
            2000
        );
        double pearson = Enumerable
            .Range(0, 2000)
            .Average(draw => Correlation.Pearson(onGrid[0].Row(draw).ToArray(), onGrid[1].Row(draw).ToArray()));
        Assert.Equal(pearson, posterior.Correlation(0, 1).Mean, 0.005);
    }

    private static bool Close(double expected, double actual) => Math.Abs(expected - actual) < 1e-4;
}
