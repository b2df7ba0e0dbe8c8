using System.Collections.Concurrent;
using Bpc.Core.Sampling;

namespace Bpc.Core.Posteriors;

/// <summary>What is known of a model's coefficients after its data and conditions. Thread-safe.</summary>
public abstract class Posterior
{
    private readonly Lazy<ModelSummary> _summary;
    private readonly ConcurrentDictionary<int, Matrix> _triangularRoots = [];

    private protected Posterior(Model model, ulong seed)
    {
        (Model, Seed) = (model, seed);
        _summary = new Lazy<ModelSummary>(Summarize, LazyThreadSafetyMode.PublicationOnly);
    }

    public Model Model { get; }

    /// <summary>Coefficients, moments, Sobol' indices, diagnostics and warnings. Computed on first use.</summary>
    public ModelSummary Summary => _summary.Value;

    /// <summary>Draws as <see cref="Model.Layout"/> describes. A closed form gives 4,000 independent ones.</summary>
    public abstract IDrawSource Draws { get; }

    internal ulong Seed { get; }

    /// <summary>The number of columns of <see cref="Spread"/>.</summary>
    internal abstract int SpreadWidth { get; }

    public abstract ReadOnlySpan<double> MeanCoefficients(int output);

    /// <summary><see cref="Draws"/> followed by each output's variance, sd and Sobol' indices.</summary>
    public (IReadOnlyList<string> Names, IDrawSource Draws) WithDerivedQuantities()
    {
        var derived = new DerivedQuantities(Model);
        return ([.. Model.Layout.Names, .. derived.Names], derived.AppendedTo(Draws));
    }

    /// <summary>Rows whose dot products are the covariances of the functionals, within and between outputs.</summary>
    internal abstract Matrix Spread(int output, Matrix functionals);

    /// <summary>
    /// Terms × terms, upper triangular, with Rᵀ R the output's covariance. Built once, in terms² × spread work.
    /// </summary>
    internal Matrix TriangularRoot(int output) => _triangularRoots.GetOrAdd(output, _ =>
        {
            int terms = Model.Basis.Count;
            var root = new Matrix(terms, terms);
            Householder.Absorb(root, Spread(output, Matrix.Diagonal([.. Enumerable.Repeat(1.0, terms)])));
            return root.Transposed.Copy();
        });

    /// <summary>
    /// Turns rows of <see cref="Spread"/> into Σℓ: each functional's covariance with the output's coefficients.
    /// </summary>
    internal abstract Matrix Gather(int output, Matrix spread);

    internal abstract IEnumerable<double> CoefficientVariances(int output);

    /// <summary>E[σ²].</summary>
    internal abstract double NoiseVariance(int output);

    /// <summary>
    /// Quantiles of one functional from its mean and its row of <see cref="Spread"/>, which this may overwrite.
    /// </summary>
    internal abstract void WriteQuantiles(
        int output,
        double mean,
        Span<double> spread,
        bool withNoise,
        ReadOnlySpan<double> probabilities,
        Span<double> quantiles
    );

    /// <summary>At most <paramref name="count"/> draws, evenly spaced through the chains.</summary>
    internal Matrix Thin(int count)
    {
        long total = (long)Draws.Chains * Draws.DrawsPerChain,
            position = 0;
        var kept = new Matrix((int)Math.Min(count, total), Draws.Width);
        int next = 0;
        foreach (Matrix block in Draws.ReadAll())
        {
            for (; next < kept.Rows && next * total / kept.Rows < position + block.Rows; next++)
            {
                block.Row((int)((next * total / kept.Rows) - position)).CopyTo(kept.Row(next));
            }

            position += block.Rows;
        }

        return kept;
    }

    internal int CheckOutput(int output) =>
        Require.Between(output, 0, Model.Outputs.Count - 1, "the output's position");

    private protected abstract ModelSummary Summarize();
}
