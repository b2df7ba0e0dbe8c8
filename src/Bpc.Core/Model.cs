using Bpc.Core.Bases;
using Bpc.Core.Conditions;
using Bpc.Core.Posteriors;
using Bpc.Core.Priors;
using Bpc.Core.Sampling;

namespace Bpc.Core;

/// <summary>
/// A basis, data, a prior and conditions: everything that decides a posterior. Immutable and thread-safe.
/// </summary>
public sealed class Model
{
    public const int OutputLimit = 100;

    private readonly Lazy<SamplingProblem[]> _problems;
    private readonly bool[] _isFixed;

    /// <param name="basis">Shared by all outputs.</param>
    /// <param name="outputs">Each output's rows and noise.</param>
    /// <param name="prior">The prior on the coefficients.</param>
    /// <param name="conditions">What else is known of the outputs.</param>
    /// <param name="conditionCovariance">The covariance of the conditions' values, in place of their sds.</param>
    public Model(
        PolynomialBasis basis,
        IReadOnlyList<Observations> outputs,
        Prior prior,
        IReadOnlyList<Condition>? conditions = null,
        Matrix? conditionCovariance = null
    )
    {
        Require.Between(outputs.Count, 1, OutputLimit, "the number of outputs");
        (Basis, Outputs, Prior) = (basis, [.. outputs], prior);
        foreach (Observations output in outputs)
        {
            RequireDefined(output);
        }

        _isFixed =
        [
            .. outputs.Select(
                (output, o) =>
                    prior is HierarchicalPrior && output.IsConstant && conditions?.Any(c => c.Output == o) != true
            ),
        ];
        prior.Validate(this);
        Conditions = new ConditionSet(basis, outputs.Count, conditions ?? [], conditionCovariance);
        Layout = new DrawLayout(this);
        if (!IsExact)
        {
            SamplingProblem.Validate(this);
        }

        _problems = new Lazy<SamplingProblem[]>(() => SamplingProblem.Of(this));
    }

    public PolynomialBasis Basis { get; }

    public IReadOnlyList<Observations> Outputs { get; }

    public Prior Prior { get; }

    /// <summary>The quantities in one draw.</summary>
    public DrawLayout Layout { get; }

    /// <summary>The posterior has a closed form, so no chain runs: a Gaussian prior and known Gaussian noise.</summary>
    public bool IsExact => Prior is GaussianPrior && Outputs.All(output => output.Noise.IsKnownGaussian);

    /// <summary>Roughly the bytes that one chain, or the closed form, works in.</summary>
    public long WorkingMemory => SamplingProblem.Memory(this);

    internal ConditionSet Conditions { get; }

    internal SamplingProblem[] Problems => _problems.Value;

    /// <summary>Solves or samples the posterior in this process, with chains in parallel.</summary>
    public Posterior Fit(SamplerSettings? settings = null, CancellationToken cancellation = default)
    {
        settings ??= new SamplerSettings();
        if (IsExact)
        {
            return new GaussianPosterior(this, settings.Seed);
        }

        Chain[] chains = [.. Enumerable.Range(0, settings.Chains).Select(number => new Chain(this, settings, number))];
        var draws = new MemoryDraws(chains.Length, Layout.Width);
        for (int target = settings.FirstTarget; ;)
        {
            Parallel.For(0, chains.Length, number =>
                draws.Append(number, chains[number].Advance(target, cancellation))
            );
            cancellation.ThrowIfCancellationRequested();
            Posterior posterior = Pool(draws, settings.Seed, chains.Select(chain => chain.Tally()));
            if (settings.Draws is not null || settings.NextTarget(posterior.Summary.Convergence!) is not { } next)
            {
                return posterior;
            }

            target = next;
        }
    }

    /// <summary>The posterior that draws from this model's chains stand for.</summary>
    /// <param name="draws">The chains' draws.</param>
    /// <param name="seed">The chains' seed.</param>
    /// <param name="tallies">Each chain's <see cref="Chain.Tally"/>, read only for the summary's validation.</param>
    public Posterior Pool(IDrawSource draws, ulong seed, IEnumerable<double[]> tallies) =>
        new SampledPosterior(this, draws, seed, tallies);

    /// <summary>An output that never varies has no scale to infer: it is its constant, and is not sampled.</summary>
    internal bool IsFixed(int output) => _isFixed[output];

    private void RequireDefined(Observations output)
    {
        Require.That(output.Points.Columns == Basis.Inputs.Count, $"{output.Name} needs one column for each input");
        for (int i = 0; i < Basis.Inputs.Count; i++)
        {
            for (int row = 0; row < output.Rows; row++)
            {
                if (!double.IsFinite(Basis.Inputs[i].Distribution.Standardize(output.Points[row, i])))
                {
                    throw new InvalidModelException(
                        $"{Basis.Inputs[i].Name} is {output.Points[row, i]} in a row of {output.Name}, where its "
                            + "distribution has no polynomials; correct the row or choose another distribution",
                        "inputs"
                    );
                }
            }
        }
    }
}
