namespace Bpc.Core.Conditions;

public enum ConditionMode
{
    /// <summary>The stated distribution takes the place of the one that the data gave the functional.</summary>
    Replace,

    /// <summary>The statement is one more observation, weighed against the data.</summary>
    Observe,
}

/// <summary>What is known of a functional of one output: its value, exactly or with a standard deviation.</summary>
public sealed record Condition(
    int Output,
    Functional Functional,
    double Value,
    double Sd = 0,
    ConditionMode Mode = ConditionMode.Replace
);
