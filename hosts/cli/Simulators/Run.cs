namespace NoisySqp.Cli.Simulators;

/// <summary>One run of the simulator: a point, and a seed from 1 to 2^31 - 2.</summary>
internal readonly record struct Run(double[] X, int Seed);

/// <summary>How a run ended. <see cref="Cause"/> is a phrase such as "exited with code 3", or null if it gave a cost.</summary>
internal sealed record Outcome(double Cost, string? Cause = null, string StandardError = "")
{
    public bool Failed => Cause is not null;

    public static Outcome Failure(string cause) => new(double.NaN, cause);
}
