using System.Runtime.CompilerServices;

namespace Bpc.Core.Sampling;

/// <summary>
/// Updates every term's local scales with the coefficients integrated out, keeping K⁻¹ current by rank-k updates.
/// Blocks run from the last term to the first, so that ever fewer rows matter. No terms × terms matrix is formed.
/// </summary>
internal sealed class TermSweep
{
    public const int BlockTerms = 24;

    private readonly SamplingProblem _problem;
    private readonly ScalePrior _prior;
    private readonly TermLikelihood _term;
    private readonly RunningInverse _inverse;

    // A block's columns of U are numbered term by term: column c is output c % O of term c / O.
    private readonly Matrix _precision;
    private readonly Matrix _elimination;
    private readonly Matrix _changes;
    private readonly double[] _scores;

    public TermSweep(SamplingProblem problem, ScalePrior prior)
    {
        (_problem, _prior) = (problem, prior);
        int columns = BlockTerms * problem.Outputs;
        (_term, _inverse) = (new TermLikelihood(problem.Outputs), new RunningInverse(problem));
        (_precision, _elimination) = (
            new Matrix(columns, columns),
            Matrix.Diagonal([.. Enumerable.Repeat(1.0, columns)])
        );
        (_changes, _scores) = (new Matrix(columns, problem.Outputs), new double[columns]);
    }

    public void Run(SweepClock clock, MarginalLikelihood likelihood)
    {
        _inverse.Start(likelihood);
        for (int end = _problem.Terms; end > 0; end -= BlockTerms)
        {
            int first = Math.Max(0, end - BlockTerms),
                columns = (end - first) * _problem.Outputs;
            _inverse.Project(first, end, _precision.Slice(0, columns, 0, columns), _scores);
            UpdateTerms(clock, first, end);
            if (first > 0)
            {
                _inverse.Update(first, _elimination.Slice(0, columns, 0, columns), _changes, _scores);
            }
        }
    }

    /// <summary>With W the effect of a term's change: S −= S_·j W S_j· and q −= S_·j W q_j for the terms to come.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateTerms(SweepClock clock, int first, int end)
    {
        int outputs = _problem.Outputs,
            columns = (end - first) * outputs;
        TermScales scales = _prior.Scales;
        for (int term = first, at = 0; term < end; term++, at += outputs)
        {
            Matrix change = _changes.SliceRows(at, outputs),
                shared = scales.Shared[scales.Group[term]];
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
}
