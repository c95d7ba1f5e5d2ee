using NoisySqp.Expressions;

namespace NoisySqp.Model;

/// <summary>
/// What is written over the outputs: the objective as formula 0, and then each measured row. A formula's arguments
/// are the variables followed by the outputs' expected values.
/// </summary>
internal sealed class Formulas
{
    private readonly Tape[] tapes;
    private readonly int[][] outputs;
    private readonly int[] rows;
    private readonly int[] ofRows;

    /// <param name="problem">It must have outputs.</param>
    public Formulas(Problem problem)
    {
        int n = problem.VariableCount;
        rows = [-1, .. Enumerable.Range(0, problem.ConstraintCount).Where(row => problem.Rows[row].IsMeasured)];
        ofRows = [.. Enumerable.Range(0, problem.ConstraintCount).Select(row => Array.BinarySearch(rows, row))];
        tapes = [problem.Objective ?? new Tape([Node.Variable(n)]), .. rows.Skip(1).Select(row => problem.Rows[row].Tape!)];
        outputs = [.. tapes.Select(tape => tape.Variables.Where(index => index >= n).Select(index => index - n).ToArray())];
        Needed = [.. outputs.SelectMany(named => named).Distinct().Order().DefaultIfEmpty(0)];
        ScratchLength = tapes.Max(tape => tape.ScratchLength);
    }

    public int Count => tapes.Length;

    /// <summary>The outputs that some formula names, or else the first.</summary>
    public int[] Needed { get; }

    public int ScratchLength { get; }

    public Tape this[int formula] => tapes[formula];

    public ReadOnlySpan<int> OutputsOf(int formula) => outputs[formula];

    public int RowOf(int formula) => rows[formula];

    public int OfRow(int row) => ofRows[row];
}
