using System.Globalization;
using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;

namespace Bpc.Core.Tests;

public sealed class StanReferenceTests
{
    [Fact]
    public void TheHorseshoeMatchesStan() =>
        AssertMatches(
            "horseshoe",
            new Model(TotalOrder(5, 2), [Reference("horseshoe/data").AsOutput()], new HorseshoePrior())
        );

    [Fact]
    public void TheCoregionalPriorMatchesStan() =>
        AssertMatches(
            "coregional",
            new Model(
                TotalOrder(3, 2),
                [
                    Reference("coregional/y1").AsOutput(Noise.Known(0.05), "y1"),
                    Reference("coregional/y2").AsOutput(Noise.Known(0.05), "y2"),
                ],
                new CoregionalPrior { Standardize = false }
            )
        );

    private static Matrix Reference(string name) => Csv.Read(Needs.Shared($"reference/{name}.csv"));

    private static void AssertMatches(string prior, Model model)
    {
        ModelSummary summary = model.Fit(new SamplerSettings { Draws = 20_000 }).Summary;
        Dictionary<string, Summary> ours = summary
            .Hyperparameters.Append(("noise_sd", summary.Outputs[0].NoiseSd))
            .ToDictionary();
        foreach ((int o, OutputSummary output) in summary.Outputs.Index())
        {
            foreach ((Bases.Term term, Summary value) in model.Basis.Terms.Zip(output.Coefficients))
            {
                ours[$"{o + 1}:{string.Join(' ', model.Basis.Inputs.Select((_, i) => term.DegreeOf(i)))}"] = value;
            }
        }

        string[] lines = File.ReadAllLines(Needs.Shared($"reference/{prior}/stan.csv"))[1..];
        Assert.Equal(model.Layout.Width, lines.Length);
        Assert.All(lines.Select(line => line.Split('"')), parts =>
        {
            double[] stan =
            [
                .. parts[2].Split(',')[1..3].Select(text => double.Parse(text, CultureInfo.InvariantCulture)),
            ];
            Assert.InRange((ours[parts[1]].Mean - stan[0]) / stan[1], -0.06, 0.06);
            Assert.InRange(ours[parts[1]].Sd / stan[1], 0.92, 1.08);
        });
    }
}
