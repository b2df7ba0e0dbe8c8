using Bpc.Core.Sampling;

namespace Bpc.Core.Priors;

/// <summary>α ~ N(μ, Σ) for each output, in the output's own units. With known noise the posterior is exact.</summary>
public sealed record GaussianPrior : Prior
{
    private readonly GaussianBelief[] _beliefs;

    /// <param name="beliefs">One for all outputs, or one for each.</param>
    public GaussianPrior(params IEnumerable<GaussianBelief> beliefs) => _beliefs = [.. beliefs];

    public override string Name => "gaussian";

    internal GaussianBelief For(int output) => _beliefs[_beliefs.Length == 1 ? 0 : output];

    internal override void Validate(Model model) =>
        Require.That(
            (_beliefs.Length == 1 || _beliefs.Length == model.Outputs.Count)
                && _beliefs.All(b => b.Mean.Length == model.Basis.Count),
            $"the prior needs {model.Basis.Count} terms, once or for each of the {model.Outputs.Count} outputs",
            "prior.gaussian"
        );

    internal override CoefficientMap Map(Model model, int output) => new(For(output).Mean, 1, For(output).Root);

    internal override IEnumerable<string> HyperparameterNames(Model model) => [];

    internal override ScalePrior Start(SamplingProblem problem, RandomSource random) =>
        new FixedScales(For(problem.FirstOutput));

    private sealed class FixedScales : ScalePrior
    {
        public FixedScales(GaussianBelief belief)
            : base(new TermScales(belief.Mean.Length, 1, 1))
        {
            if (belief.Root is null)
            {
                belief.Sds.CopyTo(Scales.LocalValues, 0);
            }
        }

        public override IEnumerable<double[]> State => [];

        public override void Arrange(SweepClock clock, NoiseScales noise) { }

        public override void UpdateShared(SweepClock clock, MarginalLikelihood likelihood) =>
            likelihood.Noise.Update(0, likelihood);

        public override void Report(Span<double> hyperparameters) { }
    }
}
