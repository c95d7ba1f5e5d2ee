namespace NoisySqp.Protocol;

/// <summary>The limits of a <see cref="Service"/>, and where it keeps its solvers.</summary>
public sealed record ServiceOptions
{
    private const int DefaultFrame = 64 << 20;
    private const int LargestFrame = 2_000_000_000;
    private const double LongestStallSeconds = 1800;

    /// <summary>A folder in which solvers outlive the service. By default they live in memory alone.</summary>
    public string? StateFolder { get; init; }

    /// <summary>A solver that gets no call for this long is destroyed. Infinity keeps it for ever.</summary>
    public double IdleSeconds { get; init; } = 86_400;

    /// <summary>A client that stops for this long in the middle of a frame, or does not read, loses its connection.</summary>
    public double StallSeconds { get; init; } = 30;

    /// <summary>The longest frame that a client may send. Unless this is set below its default, a <c>restore</c> may be longer.</summary>
    public int MaxFrameBytes { get; init; } = DefaultFrame;

    /// <summary>The most connections at once.</summary>
    public int MaxClients { get; init; } = 256;

    /// <summary>The most solvers at once.</summary>
    public int MaxSolvers { get; init; } = 1024;

    /// <summary>The most workspace of all the solvers together.</summary>
    public long MaxMemoryBytes { get; init; } = 4_000_000_000;

    /// <summary>Gets a line for each dropped client, expired solver and fault, from any thread.</summary>
    public Action<string>? Log { get; init; }

    /// <summary>Room for the checkpoint of any solver that fits: its workspace, and what that holds once more as named fields.</summary>
    internal int MaxRestoreBytes => MaxFrameBytes < DefaultFrame ? MaxFrameBytes : (int)Math.Min(Array.MaxLength, MaxFrameBytes + (3.0 * MaxMemoryBytes));

    internal void Check()
    {
        Range("idle time in seconds", IdleSeconds, 0.01, double.PositiveInfinity);
        Range("stall time in seconds", StallSeconds, 0.01, LongestStallSeconds);
        Range("limit on a frame's bytes", MaxFrameBytes, 1024, LargestFrame);
        Range("limit on clients", MaxClients, 1, 10_000);
        Range("limit on solvers", MaxSolvers, 1, 1_000_000);
        Range("limit on memory in bytes", MaxMemoryBytes, 1, double.PositiveInfinity);
    }

    private static void Range(string what, double value, double least, double most)
    {
        if (!(value >= least && value <= most))
        {
            throw double.IsFinite(most)
                ? SolverException.Invalid($"The {what} is {value}; it must be from {least} to {most}.")
                : SolverException.Invalid($"The {what} is {value}; it must be at least {least}.");
        }
    }
}
