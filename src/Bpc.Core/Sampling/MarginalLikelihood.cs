using System.Runtime.CompilerServices;

namespace Bpc.Core.Sampling;

/// <summary>
/// y ~ N(0, K) with the coefficients integrated out: K = Σ_g B_g ∘ G_g + noise, where G_g is the Gram matrix of group
/// g's locally scaled terms. Once the Gram matrices are formed, a new B or σ costs one Cholesky factorisation.
/// </summary>
internal sealed class MarginalLikelihood
{
    private const int Batch = 96;

    // Added to K's diagonal in proportion, at the size of its round-off.
    private const double Jitter = 1e-14;

    private readonly SamplingProblem _problem;
    private readonly TermScales _scales;
    private readonly Matrix[] _grams;
    private readonly int[] _termsReached;
    private readonly Matrix _batch;
    private readonly double[] _whitened;

    public MarginalLikelihood(SamplingProblem problem, TermScales scales, NoiseScales noise)
    {
        (_problem, _scales, Noise) = (problem, scales, noise);
        _grams = [.. scales.Shared.Select(_ => new Matrix(problem.Rows, problem.Rows))];
        _termsReached = new int[_grams.Length];
        _batch = new Matrix(Batch, problem.Rows);
        _whitened = new double[problem.Rows];
        Factor = new Matrix(problem.Rows, problem.Rows);
        SliceWidth = Math.Min(4, 16 / Math.Sqrt(problem.Data.Min(data => Math.Min(data.Rows, 1000))));
    }

    public NoiseScales Noise { get; }

    /// <summary>The Cholesky factor of K at the last evaluation.</summary>
    public Matrix Factor { get; }

    /// <summary>L⁻¹ y at the last evaluation.</summary>
    public ReadOnlySpan<double> WhitenedTargets => _whitened;

    /// <summary>The log likelihood at the last evaluation.</summary>
    public double Current { get; private set; }

    /// <summary>A window a few times wider than the data leave a shared log scale.</summary>
    public double SliceWidth { get; }

    /// <summary>Call this whenever local scales, groups or rows have changed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FormGrams()
    {
        for (int group = 0; group < _grams.Length; group++)
        {
            int end = Array.LastIndexOf(_scales.Group, group) + 1;
            _termsReached[group] = end;
            _grams[group].Clear();
            for (int term = 0, held = 0; term < end; term++)
            {
                if (_scales.Group[term] != group)
                {
                    continue;
                }

                for (int o = 0; o < _problem.Outputs; o++)
                {
                    Vectors.Scale(
                        _scales.Local[term, o],
                        _problem.Columns(_problem.Design, o, end).Row(term),
                        _problem.Columns(_batch, o, end).Row(held)
                    );
                }

                if (++held == Batch || term == end - 1)
                {
                    _problem.AddLowerProduct(
                        1,
                        _batch.SliceRows(0, held),
                        _batch.SliceRows(0, held),
                        _grams[group],
                        term + 1
                    );
                    held = 0;
                }
            }
        }
    }

    /// <summary>Evaluates at a state that the chain has already taken.</summary>
    public void Refresh()
    {
        if (!double.IsFinite(EvaluatePlus(0)))
        {
            throw new ArithmeticException("the likelihood overflowed; check the units of the data and the prior");
        }
    }

    /// <summary>The log likelihood under the present shared covariances and noise, plus a log prior.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double EvaluatePlus(double logPrior)
    {
        if (!double.IsFinite(logPrior) || !TryFactor())
        {
            return double.NegativeInfinity;
        }

        _problem.Targets.CopyTo(_whitened, 0);
        Triangular.Solve(Factor, _whitened);
        double deviance = Cholesky.LogDeterminant(Factor) + Vectors.SumOfSquares(_whitened);
        for (int o = 0; o < _problem.Outputs; o++)
        {
            double variance = Noise.Sd[o] * Noise.Sd[o];
            int compressed = _problem.Data[o].Rows - _problem.Reduced[o].Count;
            deviance += Noise.IsInferred(o)
                ? (compressed * Math.Log(variance)) + (_problem.Reduced[o].Leftover / variance)
                : 0;
        }

        Current = -deviance / 2;
        return Current + logPrior;
    }

    /// <summary>Writes K⁻¹ y.</summary>
    public void SolveTargets(Span<double> weights)
    {
        _whitened.CopyTo(weights);
        Triangular.SolveTransposed(Factor, weights);
    }

    private bool TryFactor()
    {
        for (double jitter = Jitter; jitter < 1e-3; jitter *= 100)
        {
            Assemble(jitter);
            if (Cholesky.TryFactor(Factor))
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Assemble(double jitter)
    {
        for (int o = 0; o < _problem.Outputs; o++)
        {
            for (int row = _problem.FirstRow(o); row < _problem.FirstRow(o + 1); row++)
            {
                Span<double> target = Factor.Row(row)[..(row + 1)];
                target.Clear();
                for (int group = 0; group < _grams.Length; group++)
                {
                    bool isReached = row - _problem.FirstRow(o) < _problem.Reach(o, _termsReached[group]);
                    for (int other = 0; isReached && other <= o; other++)
                    {
                        int first = _problem.FirstRow(other);
                        int count = Math.Min(_problem.Reach(other, _termsReached[group]), row + 1 - first);
                        Vectors.AddScaled(
                            _scales.Shared[group][o, other],
                            _grams[group].Row(row).Slice(first, count),
                            target.Slice(first, count)
                        );
                    }
                }

                target[row] *= 1 + jitter;
                target[row] += row >= _problem.FirstDataRow(o) ? Noise.Sd[o] * Noise.Sd[o] : 0;
            }
        }

        int[] conditions = _problem.ConditionRows;
        for (int i = 0; i < conditions.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                Factor[conditions[i], conditions[j]] += _problem.ConditionCovariance[i, j];
            }
        }
    }
}
