using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Linear;
using NoisySqp.Model;
using NoisySqp.Sqp.Probing;
using NoisySqp.Subproblems;
using NoisySqp.Subproblems.Osqp;
using NoisySqp.Tests.Linear;
using NoisySqp.Tests.Support;
using static NoisySqp.Tests.Linear.Trials;

namespace NoisySqp.Tests.Sparse;

/// <summary>All of the sparse path that runs without OSQP.</summary>
public class PatternTests
{
    private static readonly SolverOptions Dense = new() { SubproblemSolver = SubproblemSolver.Dense };

    [TestCase(RowKind.Evaluated, RowKind.Text)]
    [TestCase(RowKind.Linear, RowKind.DenseLinear)]
    public void TheDenseSolverTakesSparseRows(RowKind sparse, RowKind dense)
    {
        Result result = new Chain(30, sparse).Solve(Dense);
        Assert.That(result.Progress.Success);
        Assert.That(result.X, Is.EqualTo(new Chain(30, dense).Solve(Dense).X).Within(1e-6));
    }

    [Test]
    public void ABadPatternIsRefusedByRowAndChangesNothing()
    {
        Problem problem = new Problem(0, 0, 0).AddSparseEvaluated([2, 0], 0, 1);
        Check.Refused(ErrorCode.InvalidArgument, () => problem.AddSparseEvaluated([0, 3], 0, 1), "Constraint 1", "column 3");
        Check.Refused(ErrorCode.InvalidArgument, () => problem.AddSparseLinear([-1], [1], 0, 1), "Constraint 1", "column -1");
        Check.Refused(ErrorCode.InvalidArgument, () => problem.AddSparseLinear([1, 1], [1, 2], 0, 1), "Constraint 1", "twice");
        Check.Refused(ErrorCode.InvalidArgument, () => problem.AddSparseLinear([1, 2], [1], 0, 1), "Constraint 1", "length 1");
        Check.Refused(ErrorCode.InvalidArgument, () => problem.AddSparseLinear([1], [double.NaN], 0, 1), "Constraint 1", "NaN");
        Check.Refused(ErrorCode.InvalidArgument, () => problem.SetHessianPattern([1], [3]), "row 1, column 3");
        Assert.That((problem.ConstraintCount, problem.JacobianLength), Is.EqualTo((1, 2)));
        using var solver = new Solver(problem, new() { Method = Method.Deterministic });
        solver.Ask(out Request request);
        long ticket = request.Ticket;
        Check.Refused(ErrorCode.InvalidArgument, () => solver.TellConstraints(ticket, [0], [1, 2, 3]), "jacobian", "length 2");
    }

    [Test]
    public void ALargeProblemIsRefusedWithWhatKeepsItDense()
    {
        double[] start = new double[Limits.DenseVariables + 1];
        Check.Refused(ErrorCode.LimitExceeded, () => Solver.MemoryBytes(new Problem(start)), "2001 variables", "no gradient", "2000");
        Check.Refused(ErrorCode.LimitExceeded, () => Solver.MemoryBytes(new Problem(start) { HasGradient = true }, new() { Track = true }), "track");
        Check.Refused(ErrorCode.LimitExceeded, () => Solver.MemoryBytes(new Problem(start) { HasGradient = true }, Dense), "subproblem_solver");
    }

    [TestCase("/no/such/libosqp.so", "could not be loaded")]
    [TestCase("libm.so.6", "lacks the functions")]
    public void ALibraryThatIsNotOsqpIsRefusedByName(string path, string cause)
    {
        Assert.That(OsqpLibrary.Load(path, out OsqpLibrary? library), Does.Contain(path).And.Contain(cause));
        Assert.That(library, Is.Null);
    }

    [Test]
    public void SparseRowsAndThePatternAreSaved()
    {
        Problem problem = new Problem(0, 0, 0).AddSparseEvaluated([2, 0], 0, 1).AddSparseLinear([1], [4], 0, 1).SetHessianPattern([0], [2]);
        using var solver = new Solver(problem);
        using Solver restored = Solver.Restore(solver.Save());
        Assert.That(restored.Definition.Rows.Select(row => (row.Columns, row.Coefficients)), Is.EqualTo(problem.Rows.Select(row => (row.Columns, row.Coefficients))));
        Assert.That(restored.Definition.HessianPattern, Is.EqualTo(problem.HessianPattern));
    }

    [Test]
    public void NoVariableSeesTwoOfOneColour() => Run(30, random =>
    {
        Problem problem = RandomRows(random);
        SparsePattern jacobian = Sparsity.OfJacobian(problem);
        var couplings = new Couplings(problem, jacobian);
        return Holds(Enumerable.Range(0, jacobian.Rows).All(i => Differ(jacobian[i], couplings.RowColour)), "a row has two of one colour")
            ?? Holds(Enumerable.Range(0, problem.VariableCount).All(j => Differ(couplings.Pattern[j], couplings.CostColour)), "a variable is coupled to two of one colour");

        static bool Differ(ReadOnlySpan<int> variables, Func<int, int> colour) => variables.ToArray().DistinctBy(colour).Count() == variables.Length;
    });

    [Test]
    public void AnyMatrixIsMadeDefiniteByItsDiagonalAlone() => Run(60, random =>
    {
        Problem problem = RandomRows(random);
        SparsePattern pattern = new Couplings(problem, Sparsity.OfJacobian(problem)).Pattern;
        Matrix<double> any = random.Matrix(pattern.Rows, pattern.Rows);
        (Matrix<double> before, Matrix<double> after, _) = Convexify(pattern, any + any.Transpose() + (random.Next(12) * Identity(pattern.Rows)));
        return Holds(after.Evd().EigenValues.All(value => value.Real > 0), "it is not definite")
            ?? Within("a change off the diagonal", (after - before).MapIndexed((i, j, value) => i == j ? 0 : value).L1Norm(), 0);
    });

    [Test]
    public void ADefiniteBandIsLeftAsItIs()
    {
        // Second differences, whose diagonal is far from dominant.
        Matrix<double> bend = CreateMatrix.Dense(38, 40, (i, j) => j == i + 1 ? -2.0 : j == i || j == i + 2 ? 1 : 0);
        var problem = new Problem(new double[40]);
        (Matrix<double> before, Matrix<double> after, bool wasDefinite) =
            Convexify(new Couplings(problem, Sparsity.OfJacobian(problem)).Pattern, (bend.Transpose() * bend) + (1e-3 * Identity(40)));
        Assert.That(wasDefinite);
        Assert.That((after - before).L1Norm(), Is.LessThan(1e-12));
    }

    [Test]
    public void TheLastPairsGiveTheMatrixOfBfgs() => Run(20, random =>
    {
        const int N = 12;
        using var arena = new Arena(1 << 16);
        var curvature = new SparseCurvature(arena, new WorkMeter(), SparsePattern.Of(N, j => [j]));
        curvature.SetDiagonal([.. Enumerable.Repeat(0.1, N)]);
        Matrix<double> truth = random.Definite(N, 2) + Identity(N), expected = 0.1 * Identity(N);
        for (int pair = 0; pair < SparseCurvature.MostPairs; pair++)
        {
            Vector<double> s = random.Vector(N), y = truth * s, image = expected * s;
            expected += curvature.Update(s.ToArray(), y.ToArray()) ? (y.OuterProduct(y) / (s * y)) - (image.OuterProduct(image) / (s * image)) : 0 * expected;
        }

        double[] v = random.Vector(N).ToArray(), product = new double[N];
        curvature.Multiply(v, product);
        return Within("the product's error", (CreateVector.Dense(product) - (expected * CreateVector.Dense(v))).L2Norm(), 1e-10);
    });

    private static Matrix<double> Identity(int n) => CreateMatrix.DenseIdentity<double>(n);

    private static Problem RandomRows(Random random)
    {
        int n = random.Next(2, 50);
        var problem = new Problem(new double[n]);
        for (int rows = random.Next(n); rows > 0; rows--)
        {
            problem.AddSparseEvaluated([.. Enumerable.Range(0, 4).Select(_ => random.Next(n)).Distinct()], 0, 1);
        }

        return problem;
    }

    private static (Matrix<double> Before, Matrix<double> After, bool WasDefinite) Convexify(SparsePattern pattern, Matrix<double> source)
    {
        int n = pattern.Rows;
        using var arena = new Arena(1 << 18);
        var matrix = new RowMatrix(arena, n, n, pattern);
        for (int i = 0; i < n; i++)
        {
            for (int k = 0; k < pattern[i].Length; k++)
            {
                matrix[i][k] = source[i, pattern[i][k]];
            }
        }

        Matrix<double> before = Copy();
        bool wasDefinite = new Convexity(arena, new WorkMeter(), pattern).Enforce(matrix, [.. Enumerable.Repeat(1e-9, n)], [.. Enumerable.Repeat(1.0, n)]);
        return (before, Copy(), wasDefinite);

        Matrix<double> Copy() => CreateMatrix.Dense(n, n, (i, j) => pattern[i].IndexOf(j) is >= 0 and int k ? matrix[i][k] : 0);
    }
}
