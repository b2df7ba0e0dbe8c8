using System.Runtime.CompilerServices;

namespace Bpc.Core.Sampling;

/// <summary>An exact draw given the scales: z = z₀ + Λ Uᵀ K⁻¹ (y − U z₀ − e), with z₀ and e drawn from their priors.</summary>
internal sealed class CoefficientDraw(SamplingProblem problem, TermScales scales, RandomSource random)
{
    private readonly Matrix[] _roots = [.. scales.Shared.Select(shared => shared.Copy())];
    private readonly double[] _residual = new double[problem.Rows];
    private readonly double[] _normals = new double[Math.Max(problem.Terms * problem.Outputs, problem.ConditionRoot.Columns)];
    private readonly double[] _pull = new double[problem.Outputs];

    /// <summary>Outputs × terms.</summary>
    public Matrix Values { get; } = new(problem.Outputs, problem.Terms);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Draw(MarginalLikelihood likelihood)
    {
        int outputs = problem.Outputs;
        PerturbTargets(likelihood.Noise);
        FactorShared();
        random.FillNormal(_normals);
        for (int j = 0; j < problem.Terms; j++)
        {
            for (int o = 0; o < outputs; o++)
            {
                double sum = 0;
                for (int k = 0; k <= o; k++)
                {
                    sum += _roots[scales.Group[j]][o, k] * _normals[(j * outputs) + k];
                }

                Values[o, j] = scales.Local[j, o] * sum;
                Vectors.AddScaled(-Values[o, j], Column(j, o), Residual(j, o));
            }
        }

        Cholesky.Solve(likelihood.Factor, _residual);
        for (int j = 0; j < problem.Terms; j++)
        {
            for (int o = 0; o < outputs; o++)
            {
                _pull[o] = scales.Local[j, o] * Vectors.Dot(Column(j, o), Residual(j, o));
            }

            for (int o = 0; o < outputs; o++)
            {
                Values[o, j] += scales.Local[j, o] * Vectors.Dot(scales.Shared[scales.Group[j]].Row(o), _pull);
            }
        }
    }

    private void PerturbTargets(NoiseScales noise)
    {
        random.FillNormal(_residual);
        for (int o = 0; o < problem.Outputs; o++)
        {
            Span<double> rows = _residual.AsSpan(problem.FirstRow(o)..problem.FirstRow(o + 1));
            Vectors.Scale(noise.Sd[o], rows, rows);
        }

        Span<double> normals = _normals.AsSpan(0, problem.ConditionRoot.Columns);
        random.FillNormal(normals);
        for (int i = 0; i < problem.ConditionRows.Length; i++)
        {
            _residual[problem.ConditionRows[i]] = Vectors.Dot(problem.ConditionRoot.Row(i), normals);
        }

        Vectors.AddScaled(1, problem.Targets, _residual);
    }

    private void FactorShared()
    {
        for (int group = 0; group < _roots.Length; group++)
        {
            scales.Shared[group].CopyTo(_roots[group]);
            if (!Cholesky.TryFactor(_roots[group]))
            {
                throw new ArithmeticException("the outputs' covariance became singular; drop an output that repeats another");
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Column(int term, int output) =>
        problem.Design.Row(term).Slice(problem.FirstRow(output), problem.Reach(output, term + 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Residual(int term, int output) =>
        _residual.AsSpan(problem.FirstRow(output), problem.Reach(output, term + 1));
}
