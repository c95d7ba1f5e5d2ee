namespace NoisySqp.Checkpoints.Version1;

/// <summary>
/// Directions fitted to the active constraints, and their duals, in z. A tangent one keeps them all. A loose one is
/// tangent, or leaves a constraint whose multiplier the noise could not tell from zero.
/// </summary>
internal sealed class Basis
{
    private const byte Tangent = 0, Weak = 1;

    public Basis(Image image)
    {
        int n = image.N;
        bool wasBuilt = image.Cell().Int(8) == n;
        Struct roles = image.Take(n);
        image.Take(4 * n);
        image.Skip(variables: 3);
        (Directions, Duals, Covariance) = (image.Matrix(n), image.Matrix(n), image.Matrix(n));
        image.Skip(variables: 1);
        IsWhole = image.Phase() == 0 && wasBuilt;
        Tangents = [.. Enumerable.Range(0, n).Where(j => roles.Byte(j) == Tangent)];
        Loose = [.. Enumerable.Range(0, n).Where(j => roles.Byte(j) <= Weak)];
    }

    /// <summary>False before it was first built, and at a pause in the middle of that.</summary>
    public bool IsWhole { get; }

    public double[][] Directions { get; }

    public double[][] Duals { get; }

    /// <summary>Of the engine's gradient.</summary>
    public double[][] Covariance { get; }

    public int[] Tangents { get; }

    public int[] Loose { get; }

    /// <summary>Passes over an interval. Its sensitivity P is returned if it was measured with this many loose directions.</summary>
    public static double[][]? ReadSensitivity(Image image, int looseCount)
    {
        const int LooseCountAt = 12, MeasuredAt = 16;
        Struct state = image.Cell();
        Engine.SkipIterate(image);
        image.Skip(cells: 3, variables: 3, squares: 1);
        double[][] sensitivity = image.Matrix(image.N);
        image.Skip(cells: 1, variables: 3);
        return state.Flag(MeasuredAt) && state.Int(LooseCountAt) == looseCount ? sensitivity : null;
    }
}
