using NoisySqp.Linear;

namespace NoisySqp.Estimation;

/// <summary>The best whole-number points on the model, least first. The step goes to the first; the rest are what it must be shown to beat.</summary>
internal sealed class Rivals(Workspace workspace)
{
    private readonly Cell<int> count = workspace.Arena.Cell<int>();
    private readonly Mat points = workspace.Arena.Matrix(CapacityFor(workspace), workspace.N);
    private readonly Vec values = workspace.Arena.Vector(CapacityFor(workspace));

    public int Count => count.Value;

    /// <summary>For each variable, how far from the answer a rival lies that may yet be the better.</summary>
    public Vec Spread { get; } = workspace.Arena.Vector(workspace.N);

    public ReadOnlySpan<double> this[int rank] => points[rank];

    public static int CapacityFor(Workspace workspace) => workspace.Region.HasIntegers ? 12 : 0;

    public void Clear() => count.Value = 0;

    /// <summary>The value that a point must be under to be kept, if it may be this much above the best.</summary>
    public double Bar(double margin) => Count == 0 ? double.PositiveInfinity : Math.Min(values[0] + margin, Count == values.Length ? values[^1] : double.PositiveInfinity);

    /// <returns>Its rank.</returns>
    public int Add(ReadOnlySpan<double> x, double value)
    {
        count.Value = Math.Min(Count + 1, values.Length);
        int rank = Count - 1;
        for (; rank > 0 && values[rank - 1] > value; rank--)
        {
            points[rank - 1].CopyTo(points[rank]);
            values[rank] = values[rank - 1];
        }

        x.CopyTo(points[rank]);
        values[rank] = value;
        return rank;
    }
}
