using System.IO.Hashing;
using System.Runtime.InteropServices;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Journals;

/// <summary>
/// Names a run by its point and seed, and not by its place in the solver's plan, so it stays valid under any method.
/// <see cref="Repeat"/> counts earlier requests for the same pair, whose noise may differ.
/// </summary>
internal readonly record struct RunKey(UInt128 Fingerprint, int Repeat)
{
    public static UInt128 FingerprintOf(Run run) => XxHash128.HashToUInt128(MemoryMarshal.AsBytes(run.X.AsSpan()), run.Seed);
}
