using Bpc.Core.Sampling;

namespace Bpc.Core.Priors;

/// <summary>What is believed of the coefficients before the data.</summary>
public abstract record Prior
{
    private protected Prior() { }

    /// <summary>The prior's key in a spec.</summary>
    public abstract string Name { get; }

    /// <summary>False if each output has its own posterior and can be sampled alone.</summary>
    internal virtual bool CouplesOutputs => false;

    internal virtual void Validate(Model model) { }

    /// <summary>The doubles that a chain needs beyond what every prior does.</summary>
    internal virtual long WorkingValues(Model model) => 0;

    internal abstract CoefficientMap Map(Model model, int output);

    /// <summary>For uncoupled outputs, the same number for each, output by output.</summary>
    internal abstract IEnumerable<string> HyperparameterNames(Model model);

    /// <summary>A random starting state for one chain.</summary>
    internal abstract ScalePrior Start(SamplingProblem problem, RandomSource random);
}
