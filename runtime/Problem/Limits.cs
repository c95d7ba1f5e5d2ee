namespace NoisySqp;

/// <summary>The largest inputs that the solver takes. A later release may raise them.</summary>
public static class Limits
{
    /// <summary>The size of a usable cost, row or slope. Sums of squares of such values do not overflow.</summary>
    internal const double LargestValue = 1e140;

    /// <summary>The least value that can be divided by without overflow.</summary>
    internal const double LeastValue = 1e-140;

    /// <summary>Variables in a problem.</summary>
    public static int Variables => 500_000;

    /// <summary>Variables in a problem that is not solved sparse, on OSQP.</summary>
    public static int DenseVariables => 2000;

    /// <summary>Constraint rows in a problem, bounds apart.</summary>
    public static int Constraints => 1_000_000;

    /// <summary>Constraint rows in a problem that is not solved sparse.</summary>
    public static int DenseConstraints => 10_000;

    /// <summary>Entries of the constraints' Jacobian that may be other than zero, and those of a Hessian's pattern.</summary>
    public static int Nonzeros => 20_000_000;

    /// <summary>Outputs of one run.</summary>
    public static int Outputs => 500;

    /// <summary>Constraint rows that name an output.</summary>
    public static int MeasuredConstraints => 1000;

    /// <summary>Parameters in a problem.</summary>
    public static int Parameters => 1000;

    /// <summary>Runs in one call of <see cref="Solver.Observe"/>.</summary>
    public static int Observations => 1_000_000;

    /// <summary>Characters in a name.</summary>
    public static int NameLength => 200;

    /// <summary>Characters in one expression.</summary>
    public static int ExpressionLength => 100_000;

    /// <summary>Characters in all the expressions of a problem.</summary>
    public static int TotalExpressionLength => 2_000_000;

    /// <summary>Nested brackets, calls and pending operators in an expression.</summary>
    public static int ExpressionDepth => 200;

    /// <summary>The size of a start value, and of any variable: a run that passes it is unbounded.</summary>
    public static double Magnitude => 1e100;

    /// <summary>Bytes of one solver's workspace.</summary>
    public static long MemoryBytes => 2_000_000_000;
}
