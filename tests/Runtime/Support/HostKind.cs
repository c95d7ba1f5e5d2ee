namespace NoisySqp.Tests.Support;

/// <summary>A method and the kind of host that drives it.</summary>
public sealed record HostKind(Method Method, bool HasGradient, NoiseKind Noise, bool Track = false)
{
    public static HostKind[] NoiseFree { get; } = [.. Of(Method.Deterministic, NoiseKind.None), .. Of(Method.Adaptive, NoiseKind.None)];

    public static HostKind[] Noisy { get; } = [.. Of(Method.Adaptive, NoiseKind.Seeded), .. Of(Method.Adaptive, NoiseKind.Fresh)];

    public static HostKind[] Paper { get; } = [.. Of(Method.Paper, NoiseKind.Seeded), .. Of(Method.Paper, NoiseKind.Fresh)];

    public static HostKind[] Tracking { get; } = [.. Noisy.Select(kind => kind with { Track = true })];

    public static HostKind[] All { get; } = [.. NoiseFree, .. Noisy, .. Paper, .. Tracking];

    public SolverOptions Options(long budget, ulong seed = 0) => new() { Method = Method, Track = Track, Budget = budget, Seed = seed };

    public override string ToString() => $"{(Track ? "Track" : Method)}_{(HasGradient ? "Gradient" : "Values")}_{Noise}";

    private static HostKind[] Of(Method method, NoiseKind noise) => [new(method, true, noise), new(method, false, noise)];
}
