namespace NoisySqp.Cli.Simulators;

/// <summary>How a run ended.</summary>
/// <param name="Values">One for each of the problem file's outputs, or none if the run failed. Only an earlier run can have NaN among them.</param>
/// <param name="Cause">A phrase such as "exited with code 3", or null if the run did not fail.</param>
/// <param name="StandardError">The end of what a failed run printed there.</param>
internal sealed record Outcome(double[] Values, string? Cause = null, string StandardError = "")
{
    public bool Failed => Cause is not null;

    /// <summary>How long the run took, or 0 if that is not known.</summary>
    public double Seconds { get; init; }

    /// <summary>The run's scratch folder, if it has one.</summary>
    public string? Folder { get; init; }

    /// <summary>Where each output was read, or why it could not be. Empty if the simulator does not say.</summary>
    public IReadOnlyList<string> Origins { get; init; } = [];

    public static Outcome Failure(string cause) => new([], cause);

    /// <summary>What the solver is told: NaN for each output of a failed run.</summary>
    public double[] Row(int outputs) => Failed ? [.. Enumerable.Repeat(double.NaN, outputs)] : Values;
}
