namespace Bpc.Core.Sampling;

/// <summary>A draw holds each output's coefficients, then the inferred noise sds, then the prior's hyperparameters.</summary>
public sealed class DrawLayout
{
    private readonly Model _model;
    private readonly int[] _inferred;

    internal DrawLayout(Model model)
    {
        _model = model;
        _inferred = [.. Enumerable.Range(0, model.Outputs.Count).Where(o => model.Outputs[o].Noise.IsInferred)];
        Hyperparameters = [.. model.Prior.HyperparameterNames(model)];
    }

    public IReadOnlyList<string> Hyperparameters { get; }

    public int Coefficients => _model.Outputs.Count * _model.Basis.Count;

    public int FirstHyperparameter => Coefficients + _inferred.Length;

    public int Width => FirstHyperparameter + Hyperparameters.Count;

    public IEnumerable<string> Names =>
        [
            .. from output in _model.Outputs
            from term in _model.Basis.Terms
            select $"coefficient[{output.Name},{_model.Basis.Label(term)}]",
            .. _inferred.Select(o => $"noise_sd[{_model.Outputs[o].Name}]"),
            .. Hyperparameters,
        ];

    public int FirstCoefficient(int output) => output * _model.Basis.Count;

    /// <summary>Null where the noise is known.</summary>
    public int? NoiseColumn(int output) => Array.IndexOf(_inferred, output) is >= 0 and int i ? Coefficients + i : null;
}
