using Bpc.Core;
using Bpc.Core.Bases;
using Bpc.Core.Inputs;
using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using Bpc.Models;
using Bpc.Numerics;

// A fit in this process.
Input[] inputs = [new("load", new NormalMarginal(10, 1.5))];
var runs = new Observations("stress", Matrix.FromRows([8], [9], [10], [11], [12]), [64, 81, 100, 121, 144]);
Posterior posterior = new Model(
    new PolynomialBasis(inputs, IndexSet.TotalOrder(2)),
    [runs],
    new HorseshoePrior()
).Fit();
Console.WriteLine($"stress at 10.5 is {posterior.Predict(Matrix.FromRows([10.5])).Mean[0]:F2}");

// A file from bpc export --model, with no silo running.
foreach (string path in args)
{
    using ModelFile file = ModelFile.Open(path);
    double[] medians = [.. file.Posterior.Model.Basis.Inputs.Select(input => input.Distribution.Quantile(0.5))];
    Console.WriteLine($"mean {file.Result.Outputs[0].Mean.Mean}");
    Console.WriteLine($"at the inputs' medians {file.Posterior.Predict(Matrix.FromRows(medians)).Mean[0]}");
}
