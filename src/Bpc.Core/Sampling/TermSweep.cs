using System.Runtime.CompilerServices;

namespace Bpc.Core.Sampling;

/// <summary>
/// Updates every term's local scales with the coefficients integrated out, keeping K⁻¹ current by rank-k updates.
/// Blocks run from the last term to the first, so that ever fewer rows matter. No terms × terms matrix is formed.
/// </summary>
internal sealed class TermSweep
{
    private const int BlockTerms = 24;

    private readonly SamplingProblem _problem;
    private readonly ScalePrior _prior;
    private readonly TermLikelihood _term;
    private readonly Matrix _inverse;
    private readonly Matrix _work;
    private readonly double[] _weights;

    // A block's columns of U are numbered term by term: column c is output c % O of term c / O.
    private readonly Matrix _solved;
    private readonly Matrix _weighted;
    private readonly Matrix _precision;
    private readonly Matrix _elimination;
    private readonly Matrix _changes;
    private readonly double[] _scores;

    public TermSweep(SamplingProblem problem, ScalePrior prior)
    {
        (_problem, _prior) = (problem, prior);
        int columns = BlockTerms * problem.Outputs;
        _term = new TermLikelihood(problem.Outputs);
        (_inverse, _work) = (new Matrix(problem.Rows, problem.Rows), new Matrix(problem.Rows, problem.Rows));
        (_solved, _weighted) = (new Matrix(columns, problem.Rows), new Matrix(columns, problem.Rows));
        (_precision, _elimination) = (new Matrix(columns, columns), new Matrix(columns, columns));
        _changes = new Matrix(columns, problem.Outputs);
        (_weights, _scores) = (new double[problem.Rows], new double[columns]);
    }

    public void Run(SweepClock clock, MarginalLikelihood likelihood)
    {
        Cholesky.Invert(likelihood.Factor, _inverse, _work);
        likelihood.SolveTargets(_weights);
        for (int end = _problem.Terms; end > 0; end -= BlockTerms)
        {
            int first = Math.Max(0, end - BlockTerms);
            Project(first, end);
            UpdateTerms(clock, first, end);
            if (first > 0)
            {
                UpdateInverse((end - first) * _problem.Outputs, first);
            }
        }
    }

    /// <summary>T = Uᵀ K⁻¹, S = T U and q = Uᵀ K⁻¹ y for the block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Project(int first, int end)
    {
        int outputs = _problem.Outputs, columns = (end - first) * outputs;
        Matrix design = _problem.Design.SliceRows(first, end - first);
        Matrix solved = _solved.SliceRows(0, columns), precision = _precision.Slice(0, columns, 0, columns);
        solved.Clear();
        precision.Clear();
        for (int o = 0; o < outputs; o++)
        {
            Matrix own = _problem.Columns(design, o, end);
            for (int other = 0; other < outputs; other++)
            {
                Matrix inverse = other > o
                    ? _problem.Block(_inverse, other, o, end).Transposed
                    : _problem.Block(_inverse, o, other, end);
                Products.Add(1, own, inverse, _problem.Columns(solved.EveryNthRow(o, outputs), other, end));
            }

            for (int t = 0; t < own.Rows; t++)
            {
                _scores[(t * outputs) + o] = Vectors.Dot(own.Row(t), _weights.AsSpan(_problem.FirstRow(o), own.Columns));
            }
        }

        for (int o = 0; o < outputs; o++)
        {
            Matrix right = _problem.Columns(solved, o, end).Transposed;
            Products.Add(1, _problem.Columns(design, o, end), right, precision.EveryNthRow(o, outputs));
        }
    }

    /// <summary>With W the effect of a term's change: S −= S_·j W S_j· and q −= S_·j W q_j for the terms to come.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateTerms(SweepClock clock, int first, int end)
    {
        int outputs = _problem.Outputs, columns = (end - first) * outputs;
        TermScales scales = _prior.Scales;
        for (int term = first, at = 0; term < end; term++, at += outputs)
        {
            Matrix change = _changes.SliceRows(at, outputs), shared = scales.Shared[scales.Group[term]];
            Span<double> local = scales.Local.Row(term);
            if (_term.TryLoad(_precision.Slice(at, outputs, at, outputs), _scores.AsSpan(at, outputs), local, shared))
            {
                _prior.UpdateTerm(clock, term, _term);
                _term.WriteChange(local, change);
            }
            else
            {
                change.Clear();
            }

            for (int later = at + outputs; later < columns; later++)
            {
                // Only the lower triangle of S is kept current.
                Span<double> row = _precision.Row(later)[..(later + 1)];
                for (int o = 0; o < outputs; o++)
                {
                    double multiplier = 0;
                    for (int k = 0; k < outputs; k++)
                    {
                        multiplier += change[o, k] * row[at + k];
                    }

                    _elimination[later, at + o] = multiplier;
                    _scores[later] -= multiplier * _scores[at + o];
                    Span<double> mirror = _precision.Row(at + o)[(at + outputs)..(later + 1)];
                    mirror[^1] = row[at + o];
                    Vectors.AddScaled(-multiplier, mirror, row[(at + outputs)..]);
                }
            }
        }
    }

    /// <summary>K⁻¹ −= T̃ᵀ W T̃, where T̃ is T as each term met it, over the rows that earlier terms reach.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateInverse(int columns, int termsLeft)
    {
        int outputs = _problem.Outputs;
        for (int c = 0; c < columns; c++)
        {
            _elimination[c, c] = 1;
        }

        for (int o = 0; o < outputs; o++)
        {
            Matrix solved = _problem.Columns(_solved.SliceRows(0, columns), o, termsLeft);
            Matrix weighted = _problem.Columns(_weighted, o, termsLeft);
            Triangular.Solve(_elimination.Slice(0, columns, 0, columns), solved);
            for (int c = 0; c < columns; c++)
            {
                int at = c - (c % outputs);
                Vectors.Scale(_changes[c, 0], solved.Row(at), weighted.Row(c));
                for (int k = 1; k < outputs; k++)
                {
                    Vectors.AddScaled(_changes[c, k], solved.Row(at + k), weighted.Row(c));
                }

                Vectors.AddScaled(-_scores[c], weighted.Row(c), _weights.AsSpan(_problem.FirstRow(o), solved.Columns));
            }
        }

        _problem.AddLowerProduct(-1, _solved.SliceRows(0, columns), _weighted.SliceRows(0, columns), _inverse, termsLeft);
        for (int o = 0; o < outputs; o++)
        {
            Products.MirrorLower(_problem.Block(_inverse, o, o, termsLeft));
        }
    }
}
