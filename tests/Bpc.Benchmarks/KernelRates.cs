using System.Text.Json.Nodes;
using static Bpc.Benchmarks.Measure;

namespace Bpc.Benchmarks;

internal static class KernelRates
{
    private const int Rounds = 3;

    public static JsonNode OpenBlas(string work, int size) =>
        Peer(Needs.Python("scipy"), Repository.File("tests/Bpc.Benchmarks/peers/openblas.py"), work, $"{size}");

    public static void Run()
    {
        Head("Kernel", "n", "Ours, GFLOP/s", "OpenBLAS", "Ratio");
        foreach (int n in (int[])[150, 350, 700])
        {
            double[] values = new double[n * n];
            new RandomSource(1).FillNormal(values);
            Matrix a = new(values, n, n),
                spd = Matrix.Diagonal([.. Enumerable.Repeat((double)n, n)]),
                c = new(n, n);
            Products.Add(1, a, a.Transposed, spd);
            Matrix factor = spd.Copy();
            Cholesky.TryFactor(factor);
            Action OnCopy(Matrix source, Action work) =>
                () =>
                {
                    source.CopyTo(c);
                    work();
                };
            (string Name, double Flops, Action Work)[] kernels =
            [
                ("product", 2, () => Products.Add(1, a, spd, c)),
                ("rank-k update", 1, () => Products.AddLower(1, a, a.Transposed, c)),
                ("triangular solve", 1, OnCopy(a, () => Triangular.Solve(factor, c))),
                ("Cholesky", 1.0 / 3, OnCopy(spd, () => Cholesky.TryFactor(c))),
            ];

            // The two sides take turns, so that a slow spell of the machine meets both.
            (double[] Ours, JsonNode Theirs)[] rounds =
            [
                .. Enumerable
                    .Range(0, Rounds)
                    .Select(_ => (kernels.Select(kernel => Best(kernel.Work)).ToArray(), OpenBlas("kernels", n))),
            ];
            foreach ((int k, (string name, double flops, _)) in kernels.Index())
            {
                double work = flops * n * n * n / 1e9,
                    ours = work / rounds.Min(round => round.Ours[k]),
                    theirs = work / rounds.Min(round => round.Theirs.Number(name));
                Row(name, $"{n}", $"{ours:F1}", $"{theirs:F1}", $"{ours / theirs:F2}");
            }
        }
    }
}
