using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

/// <summary>A plant with a minimum to find. <paramref name="Nearest"/> maps a point to the right answer nearest it.</summary>
public sealed record HardCase(string Name, Plant Plant, Func<IReadOnlyList<double>, IReadOnlyList<double>> Nearest)
{
    public HardCase(string name, Plant plant, params double[] solution)
        : this(name, plant with { QuietPoint = solution }, _ => solution)
    {
    }

    /// <summary>How far a run with no noise may end from the answer, in the plant's units.</summary>
    public double ExactTolerance { get; init; } = 1e-5;

    /// <summary>False where no gradient vanishes at the answer, so that a solver may honestly decline to claim it.</summary>
    public bool Provable { get; init; } = true;

    /// <summary>Whether the cost is the same at every feasible point. Under fresh noise that cannot be told from a dip between the probes.</summary>
    public bool IsFlat { get; init; }

    public double Distance(IReadOnlyList<double> x) =>
        Math.Sqrt(Nearest(x).Select((value, i) => Math.Pow((x[i] - value) / Plant.Units[i], 2)).Sum());

    public override string ToString() => Name;
}
