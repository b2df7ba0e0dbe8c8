using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;

namespace Bpc.Core.Tests;

/// <summary>Sweeps that keep the coefficients. The Stan references and the calibration tests meet them too.</summary>
public sealed class ConditionalSweepTests
{
    private static readonly SamplerSettings Mixing = new() { Warmup = 100 };

    /// <summary>A warm-up too short to judge them by leaves a chain with collapsed sweeps alone.</summary>
    [Theory]
    [InlineData(30, null)]
    [InlineData(30, 1.0)]
    [InlineData(90, null)]
    public void TheyGiveThePosteriorOfCollapsedSweeps(int rows, double? knownSd)
    {
        Model model = Noisy(rows, knownSd);
        Summary[] Figures(SamplerSettings settings, bool mixes)
        {
            Assert.Equal(mixes, Warmed(model, settings).MixesSweeps);
            ModelSummary summary = model.Fit(settings with { Draws = Needs.IsLong ? 100_000 : 8000 }).Summary;
            return
            [
                .. summary.Outputs[0].Coefficients,
                summary.Outputs[0].NoiseSd,
                .. summary.Hyperparameters.Select(h => h.Value),
            ];
        }

        Assert.All(
            Figures(Mixing, true).Zip(Figures(new() { Warmup = 59 }, false)).Where(pair => pair.First.Sd > 0),
            pair =>
            {
                (Summary a, Summary b) = pair;
                double error = b.Sd * Math.Sqrt((1 / a.Diagnostics!.EssBulk) + (1 / b.Diagnostics!.EssBulk));
                Assert.Equal(b.Mean, a.Mean, 5 * error);
                Assert.Equal(1, (a.Q95 - a.Q05) / (b.Q95 - b.Q05), 0.1);
            }
        );
    }

    [Fact]
    public void InterpolatedDataGetNone() =>
        Assert.False(
            Warmed(
                new Model(
                    TotalOrder(4, 5),
                    [Sample(40, 4, TestFunctions.Smooth).AsOutput(Noise.Known(1e-5))],
                    new HorseshoePrior()
                ),
                Mixing
            ).MixesSweeps
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheyRestoreBitForBitAndAllocateNothing(bool isOverrelaxed)
    {
        Model model = Noisy(30, 1);
        model = isOverrelaxed
            ? new Model(model.Basis, [.. model.Outputs, .. Noisy(20, 1).Outputs], new CoregionalPrior())
            : model;
        Chain whole = Warmed(model, Mixing);
        Assert.Equal(!isOverrelaxed, whole.MixesSweeps);
        double[] expected = new double[model.Layout.Width],
            actual = new double[model.Layout.Width];
        for (int sweep = 0; sweep < 45; sweep++)
        {
            var restored = new Chain(model, Mixing, 0);
            restored.Restore(whole.Save());
            restored.Step(actual);
            long before = GC.GetAllocatedBytesForCurrentThread();
            whole.Step(expected);
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
            Assert.Equal(expected, actual);
        }
    }

    private static Model Noisy(int rows, double? knownSd) =>
        new(
            TotalOrder(8, 2),
            [Sample(rows, 8, TestFunctions.Friedman, 1).AsOutput(knownSd is { } sd ? Noise.Known(sd) : null)],
            new HorseshoePrior()
        );

    private static Chain Warmed(Model model, SamplerSettings settings)
    {
        var chain = new Chain(model, settings, 0);
        chain.Advance(1, default);
        return chain;
    }
}
