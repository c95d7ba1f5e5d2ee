using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>The constraint rows by kind. It computes the linear and expression ones.</summary>
internal sealed class RowTable
{
    private readonly ConstraintRow[] rows;
    private readonly Vec scratch;

    public RowTable(Arena arena, Problem problem)
    {
        rows = [.. problem.Rows];
        HostRows = new int[problem.EvaluatedCount];
        int scratchLength = 0, hostCount = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            scratchLength = Math.Max(scratchLength, rows[i].Tape?.ScratchLength ?? 0);
            HasSafeRows |= rows[i].Safe;
            if (rows[i].HostEvaluates)
            {
                HostRows[hostCount++] = i;
                HostGivesJacobian |= rows[i].HostGivesJacobian;
                NeedsDifferences |= !rows[i].HostGivesJacobian;
            }
        }

        scratch = arena.Vector(scratchLength);
    }

    /// <summary>The row behind each entry of a constraint tell.</summary>
    public int[] HostRows { get; }

    /// <summary>Whether the host gives the gradient of any row.</summary>
    public bool HostGivesJacobian { get; }

    /// <summary>Whether any of the host's rows comes without its gradient.</summary>
    public bool NeedsDifferences { get; }

    public bool HasSafeRows { get; }

    public ConstraintRow this[int row] => rows[row];

    /// <summary>Sets a row's value and, unless that is empty, its gradient. A host's row is left alone.</summary>
    /// <returns>The work done.</returns>
    public int Compute(int row, ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, ref double value, Span<double> gradient)
    {
        if (rows[row].Coefficients is { } coefficients)
        {
            value = Kernels.Dot(coefficients, x);
            coefficients.AsSpan(0, gradient.Length).CopyTo(gradient);
            return 2 * x.Length;
        }

        if (rows[row].Tape is { } tape)
        {
            value = tape.Evaluate(x, parameters, scratch, gradient);
            return (20 * tape.Length) + gradient.Length;
        }

        return 1;
    }
}
