namespace NoisySqp.Checkpoints.Version1;

/// <summary>An SQP engine in the image: the cost, gradient and Jacobian at its point, and its BFGS matrix, all in z.</summary>
internal sealed class Engine
{
    private const int StateBytes = 72, InitializedAt = 68, HasDirectionAt = 69, RuleBytes = 56, SearchBytes = 104, RestorationBytes = 40;
    private const int Evaluating = 1, Restoring = 7;
    private const int RotationBytes = 24, LaneBytes = 32;

    private readonly int[] order;
    private readonly double[][] factor;

    public Engine(Image image)
    {
        int phase = image.Phase();
        Struct state = image.Take(StateBytes);
        image.Take(RuleBytes);
        image.Skip(cells: 2, variables: 3, rows: 2, jacobians: 1);
        Struct places = image.Take(4 * image.N);
        order = [.. Enumerable.Range(0, image.N).Select(column => places.Int(4 * column))];
        image.Skip(cells: 1, variables: 3);
        factor = image.Matrix(image.N);
        SkipSubproblems(image);

        Cost = image.Cell().Number(0);
        image.Skip(cells: 1, variables: 2, rows: 1);
        Jacobian = image.Matrix(image.M);
        image.Cell();
        Gradient = image.Vector();

        // The merit function, the line search with its trial point, the restoration, the BFGS update and the tests of an ending.
        image.SkipBytes(SearchBytes, RestorationBytes);
        image.Skip(cells: 9, variables: 15, rows: 3, jacobians: 1);
        HasGradient = state.Flag(InitializedAt) && phase is not (Evaluating or Restoring) && double.IsFinite(Cost + Gradient.Sum());
        GradientIsCurrent = phase != 0 || state.Flag(HasDirectionAt);
    }

    public double Cost { get; }

    public double[] Gradient { get; }

    public double[][] Jacobian { get; }

    public bool HasGradient { get; }

    /// <summary>False after a last step whose gradient the budget did not cover.</summary>
    public bool GradientIsCurrent { get; }

    /// <summary>Passes over a point with its rows and Jacobian.</summary>
    public static void SkipIterate(Image image) => image.Skip(cells: 2, variables: 1, rows: 1, jacobians: 1);

    /// <summary>R, with B = R'R. The image has its columns in another order than the variables.</summary>
    public double[][] CurvatureRoot()
    {
        double[][] root = Dense.Zeros(order.Length, order.Length);
        for (int column = 0; column < order.Length; column++)
        {
            Require.Index("A variable of its curvature", order[column], order.Length);
            for (int row = 0; row <= column; row++)
            {
                root[row][order[column]] = factor[row][column];
            }
        }

        return root;
    }

    private static void SkipSubproblems(Image image)
    {
        (long n, long m) = (image.N, image.M);
        (long working, long basis, long columns) = (Math.Min(m, n) + 1, n + 1, n + 1 + (2 * m));

        // The QP.
        image.Skip(cells: 4, variables: 11, rows: 1);
        image.SkipNumbers(n + m, times: 6);
        image.SkipNumbers(working, times: 2);
        image.SkipBytes(n + m, n + m, 4 * working, RotationBytes * n, RotationBytes * n, LaneBytes * n, 8 * working * n, 8 * working * working);

        // The LP, and the direction's own vectors.
        image.Skip(cells: 2, variables: 9, rows: 7);
        image.SkipNumbers(basis, times: 4);
        image.SkipNumbers(columns, times: 5);
        image.SkipBytes(4 * basis, 4 * basis, basis, columns, 8 * basis * basis);
    }
}
