namespace Bpc.Core.Sampling;

/// <summary>
/// A draw holds each output's coefficients, then the inferred noise sds, then the hyperparameters: the prior's, and any
/// inferred degrees of freedom.
/// </summary>
public sealed class DrawLayout
{
    private readonly Model _model;
    private readonly int[] _inferred,
        _inferredDfs;

    internal DrawLayout(Model model)
    {
        _model = model;
        _inferred = [.. Enumerable.Range(0, model.Outputs.Count).Where(o => model.Outputs[o].Noise.IsInferred)];
        _inferredDfs =
        [
            .. Enumerable
                .Range(0, model.Outputs.Count)
                .Where(o => model.Outputs[o].Noise.InfersDf && !model.IsFixed(o)),
        ];
        Hyperparameters =
        [
            .. model.Prior.HyperparameterNames(model),
            .. _inferredDfs.Select(o => model.Outputs.Count == 1 ? "noise_df" : $"noise_df[{o + 1}]"),
        ];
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

    internal int PriorHyperparameters => Hyperparameters.Count - _inferredDfs.Length;

    public int FirstCoefficient(int output) => output * _model.Basis.Count;

    /// <summary>Null where the noise is known.</summary>
    public int? NoiseColumn(int output) => Array.IndexOf(_inferred, output) is >= 0 and int i ? Coefficients + i : null;

    /// <summary>Null unless the output's degrees of freedom are inferred.</summary>
    internal int? DfColumn(int output) =>
        Array.IndexOf(_inferredDfs, output) is >= 0 and int i ? FirstHyperparameter + PriorHyperparameters + i : null;

    /// <summary>The degrees of freedom of an output's noise in one draw; null for Gaussian noise.</summary>
    internal double? Df(ReadOnlySpan<double> draw, int output) =>
        DfColumn(output) is { } column ? draw[column] : _model.Outputs[output].Noise.StudentDf;
}
