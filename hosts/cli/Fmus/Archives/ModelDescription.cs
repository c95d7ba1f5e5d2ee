namespace NoisySqp.Cli.Fmus.Archives;

/// <summary>The types of FMI 3. FMI 2's Real is <see cref="Float64"/>, and its Integer and Enumeration are <see cref="Int32"/>.</summary>
internal enum VariableType : byte { Float64, Float32, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64, Boolean, String, Binary, Clock }

/// <summary>What a co-simulation FMU says of itself in modelDescription.xml.</summary>
/// <param name="Version">Of FMI: 2 or 3.</param>
/// <param name="Name">The model's name.</param>
/// <param name="Token">The GUID of FMI 2, or the instantiation token of FMI 3.</param>
/// <param name="Identifier">The name of the library, less its ending.</param>
/// <param name="TakesAnyStep">Whether steps may differ in length.</param>
/// <param name="Experiment">How the model's author ran it.</param>
/// <param name="Variables">In the file's order. An alias is a variable of its own.</param>
internal sealed record ModelDescription(
    int Version, string Name, string Token, string Identifier, bool TakesAnyStep, Experiment Experiment, IReadOnlyList<ModelVariable> Variables)
{
    /// <summary>Those of the standard's log categories for warnings and failures that the model has.</summary>
    public string[] TroubleCategories { get; init; } = [];
}

/// <summary>Times are in the model's unit, which is seconds as a rule. The tolerance is relative.</summary>
internal sealed record Experiment(double StartTime = 0, double? StopTime = null, double? Step = null, double? Tolerance = null);

internal sealed record ModelVariable(string Name, uint Reference, VariableType Type, string Causality, string Variability, string? Initial)
{
    public string Description { get; init; } = "";

    public string Unit { get; init; } = "";

    public double? Start { get; init; }

    public double? Min { get; init; }

    public double? Max { get; init; }

    public bool IsArray { get; init; }

    public bool IsReal => Type is VariableType.Float64 or VariableType.Float32;

    /// <summary>Why it is not one number, as a phrase that follows its name, or null.</summary>
    public string? WhyNoNumber => Type > VariableType.Boolean ? $"is a {Type}, and not a number" : IsArray ? "is an array, and not one number" : null;

    /// <summary>Why it cannot be set before a run, as a phrase that follows its name, or null.</summary>
    public string? WhyNotSettable => WhyNoNumber ?? (Causality, Variability, Initial) switch
    {
        (_, "constant", _) => "is a constant",
        ("structuralParameter", _, _) => "is a structural parameter",
        ("independent", _, _) => "is the model's time",
        ("calculatedParameter", _, _) => "is calculated from other parameters, or was fixed when the FMU was built",
        ("parameter" or "input", _, _) or (_, _, "exact") => null,
        ("output", _, _) => "is an output, which the model calculates",
        _ => "is calculated by the model",
    };
}
