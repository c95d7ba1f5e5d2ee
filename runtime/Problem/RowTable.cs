using NoisySqp.Expressions;
using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>The constraint rows by kind. It computes the linear and expression ones.</summary>
internal sealed class RowTable
{
    private readonly ConstraintRow[] rows;
    private readonly Vec scratch;

    /// <summary>Zero between calls. A tape adds its slopes here, on their way to a sparse row.</summary>
    private readonly Vec slopes;

    public RowTable(Arena arena, Problem problem, bool sparse)
    {
        Pattern = sparse ? Sparsity.OfJacobian(problem) : null;
        slopes = arena.Vector(sparse ? problem.VariableCount : 0);
        rows = [.. problem.Rows];
        HostRows = new int[problem.EvaluatedCount];
        int scratchLength = 0, hostCount = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            scratchLength = Math.Max(scratchLength, rows[i].Tape?.ScratchLength ?? 0);
            HasSafeRows |= IsGuarded(i);
            if (rows[i].HostEvaluates)
            {
                HostRows[hostCount++] = i;
                HostGivesJacobian |= rows[i].HostGivesJacobian;
                NeedsDifferences |= !rows[i].HostGivesJacobian;
            }
        }

        scratch = arena.Vector(scratchLength);
    }

    /// <summary>That of the Jacobian. Null if it is held dense.</summary>
    public SparsePattern? Pattern { get; }

    /// <summary>The row behind each entry of a constraint tell.</summary>
    public int[] HostRows { get; }

    /// <summary>Whether the host gives the gradient of any row.</summary>
    public bool HostGivesJacobian { get; }

    /// <summary>Whether any of the host's rows comes without its gradient.</summary>
    public bool NeedsDifferences { get; }

    /// <summary>Whether any row <see cref="IsGuarded"/>.</summary>
    public bool HasSafeRows { get; }

    /// <summary>Set once by the method, if the problem has such rows.</summary>
    public IMeasuredRows? Measured { get; set; }

    public ConstraintRow this[int row] => rows[row];

    /// <summary>Whether a row is safe and exact, so that a point can be checked against it.</summary>
    public bool IsGuarded(int row) => rows[row] is { Safe: true, IsMeasured: false };

    /// <summary>The error of a model in a row's value that counts as rounding.</summary>
    public double Slack(int row) => Measured is not null && rows[row].IsMeasured ? Measured.Slack(row) : 0;

    /// <summary>Sets a row's value and, unless that is empty, its gradient. A host's row is left alone.</summary>
    /// <returns>The work done.</returns>
    public int Compute(int row, ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, ref double value, Span<double> gradient)
    {
        if (rows[row].Coefficients is { } coefficients)
        {
            value = rows[row].Columns is { } columns ? Sparse.Dot(columns, coefficients, x) : Kernels.Dot(coefficients, x);
            Place(row, coefficients, gradient);
            return coefficients.Length + gradient.Length;
        }

        if (rows[row].IsMeasured)
        {
            value = Measured!.Compute(row, x, gradient);
            return 1;
        }

        if (rows[row].Tape is { } tape)
        {
            value = Pattern is null || gradient.IsEmpty ? tape.Evaluate(x, parameters, scratch, gradient) : EvaluateSparse(tape, x, parameters, gradient);
            return (20 * tape.Length) + gradient.Length;
        }

        return 1;
    }

    /// <summary>Puts a row's coefficients, or the slopes that the host told, into a row of the Jacobian unless that is empty.</summary>
    public void Place(int row, ReadOnlySpan<double> given, Span<double> gradient)
    {
        if (gradient.IsEmpty)
        {
            return;
        }

        if (Pattern is null && rows[row].Columns is { } columns)
        {
            gradient.Clear();
            Sparse.Axpy(1, columns, given, gradient);
        }
        else if (given.Length == gradient.Length)
        {
            given.CopyTo(gradient);
        }
        else
        {
            for (int k = 0; k < gradient.Length; k++)
            {
                gradient[k] = given[Pattern![row][k]];
            }
        }
    }

    private double EvaluateSparse(Tape tape, ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> gradient)
    {
        double value = tape.Accumulate(x, parameters, scratch, slopes);
        for (int k = 0; k < gradient.Length; k++)
        {
            (gradient[k], slopes[tape.Variables[k]]) = (slopes[tape.Variables[k]], 0);
        }

        return value;
    }
}
