using System.Runtime.CompilerServices;

namespace Bpc.Core.Sampling;

/// <summary>
/// K⁻¹ and K⁻¹ y as a sweep changes them. With almost no noise an explicit K⁻¹ has no digits left for the large terms,
/// so the rows are then whitened by the starting factor L: K⁻¹ begins as I and U becomes L⁻¹ U. That loses U's zeros
/// and costs about twice as much.
/// </summary>
internal sealed class RunningInverse(SamplingProblem problem)
{
    private const double LargestPivotRatio = 3e4;

    private readonly Matrix _inverse = new(problem.Rows, problem.Rows);
    private readonly Matrix _work = new(problem.Rows, problem.Rows);
    private readonly Matrix _solved = new(TermSweep.BlockTerms * problem.Outputs, problem.Rows);
    private readonly Matrix _weighted = new(TermSweep.BlockTerms * problem.Outputs, problem.Rows);
    private readonly double[] _weights = new double[problem.Rows];
    private Matrix? _whitener;

    public void Start(MarginalLikelihood likelihood)
    {
        double least = double.PositiveInfinity,
            most = 0;
        for (int i = 0; i < problem.Rows; i++)
        {
            (least, most) = (Math.Min(least, likelihood.Factor[i, i]), Math.Max(most, likelihood.Factor[i, i]));
        }

        _whitener = most > LargestPivotRatio * least ? likelihood.Factor : null;
        if (_whitener is null)
        {
            Cholesky.Invert(likelihood.Factor, _inverse, _work);
            likelihood.SolveTargets(_weights);
            return;
        }

        likelihood.WhitenedTargets.CopyTo(_weights);
        _inverse.Clear();
        for (int i = 0; i < problem.Rows; i++)
        {
            _inverse[i, i] = 1;
        }
    }

    /// <summary>T = Uᵀ K⁻¹, S = T U and q = Uᵀ K⁻¹ y for a block of terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Project(int first, int end, Matrix precision, Span<double> scores)
    {
        int outputs = problem.Outputs;
        Matrix design = problem.Design.SliceRows(first, end - first),
            solved = _solved.SliceRows(0, precision.Rows);
        solved.Clear();
        precision.Clear();
        if (_whitener is { } factor)
        {
            ProjectWhitened(design, factor, precision, scores);
            return;
        }

        for (int o = 0; o < outputs; o++)
        {
            Matrix own = problem.Columns(design, o, end);
            for (int other = 0; other < outputs; other++)
            {
                Matrix inverse =
                    other > o
                        ? problem.Block(_inverse, other, o, end).Transposed
                        : problem.Block(_inverse, o, other, end);
                Products.Add(1, own, inverse, problem.Columns(solved.EveryNthRow(o, outputs), other, end));
            }

            for (int t = 0; t < own.Rows; t++)
            {
                scores[(t * outputs) + o] = Vectors.Dot(own.Row(t), _weights.AsSpan(problem.FirstRow(o), own.Columns));
            }
        }

        for (int o = 0; o < outputs; o++)
        {
            Products.Add(
                1,
                problem.Columns(design, o, end),
                problem.Columns(solved, o, end).Transposed,
                precision.EveryNthRow(o, outputs)
            );
        }
    }

    /// <summary>K⁻¹ −= T̃ᵀ W T̃, where T̃ is T as each term met it, over the rows that the terms left can reach.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(int termsLeft, Matrix elimination, Matrix changes, ReadOnlySpan<double> scores)
    {
        int outputs = problem.Outputs,
            reach = _whitener is null ? termsLeft : problem.Terms;
        Matrix allSolved = _solved.SliceRows(0, elimination.Rows),
            allWeighted = _weighted.SliceRows(0, elimination.Rows);
        for (int o = 0; o < outputs; o++)
        {
            Matrix solved = problem.Columns(allSolved, o, reach),
                weighted = problem.Columns(allWeighted, o, reach);
            Triangular.Solve(elimination, solved);
            for (int c = 0; c < solved.Rows; c++)
            {
                int at = c - (c % outputs);
                Vectors.Scale(changes[c, 0], solved.Row(at), weighted.Row(c));
                for (int k = 1; k < outputs; k++)
                {
                    Vectors.AddScaled(changes[c, k], solved.Row(at + k), weighted.Row(c));
                }

                Vectors.AddScaled(-scores[c], weighted.Row(c), _weights.AsSpan(problem.FirstRow(o), solved.Columns));
            }
        }

        problem.AddLowerProduct(-1, allSolved, allWeighted, _inverse, reach);
        for (int o = 0; o < (_whitener is null ? outputs : 1); o++)
        {
            Products.MirrorLower(_whitener is null ? problem.Block(_inverse, o, o, reach) : _inverse);
        }
    }

    private void ProjectWhitened(Matrix design, Matrix factor, Matrix precision, Span<double> scores)
    {
        Matrix whitened = _weighted.SliceRows(0, precision.Rows),
            solved = _solved.SliceRows(0, precision.Rows);
        whitened.Clear();
        for (int o = 0; o < problem.Outputs; o++)
        {
            problem
                .Columns(design, o, problem.Terms)
                .CopyTo(problem.Columns(whitened.EveryNthRow(o, problem.Outputs), o, problem.Terms));
        }

        Triangular.Solve(factor, whitened.Transposed);
        Products.Add(1, whitened, _inverse, solved);
        Products.AddLower(1, whitened, solved.Transposed, precision);
        for (int c = 0; c < whitened.Rows; c++)
        {
            scores[c] = Vectors.Dot(whitened.Row(c), _weights);
        }
    }
}
