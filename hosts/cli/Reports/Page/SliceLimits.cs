using NoisySqp.Model;

namespace NoisySqp.Cli.Reports.Page;

/// <summary>Where the constraints lie on a slice through the answer.</summary>
internal sealed class SliceLimits(Problem problem, Result result)
{
    private const int NewtonSteps = 30;
    private const double Tolerance = 1e-9;
    private readonly double[] answer = [.. result.X, .. result.Outputs.Select(value => double.IsFinite(value) ? value : 1)];
    private readonly double[] parameters = [.. problem.ParameterValues];
    private readonly double[] scratch = new double[problem.Rows.Select(row => row.Tape!.ScratchLength).DefaultIfEmpty().Max()];
    private readonly int[][] named = [.. problem.Rows.Select(row => row.Tape!.Variables.ToArray())];
    private readonly int n = problem.VariableCount;

    /// <summary>The indices of the rows that name an output.</summary>
    public IEnumerable<int> RowsOn(int output) => Enumerable.Range(0, named.Length).Where(i => named[i].Contains(n + output));

    /// <summary>For each bound of these rows, the output's value that just meets it at each place. A row of several outputs has no such line.</summary>
    public IEnumerable<(double X, double Y)[]> Lines(IEnumerable<int> rows, int output, int variable, double[] places) =>
        from i in rows
        where named[i].Count(index => index >= n) == 1
        let row = problem.Rows[i]
        from bound in new[] { row.Lower, row.Upper }.Where(double.IsFinite).Distinct()
        select places.Select(x => (x, Solve(row, bound, n + output, At(variable, x)))).ToArray();

    /// <summary>The stretches between these places in which an exact inequality is broken.</summary>
    public IEnumerable<(double From, double To)> Barred(int variable, double[] places)
    {
        ConstraintRow[] rows = [.. problem.Rows.Where((row, i) => !row.IsMeasured && row.Lower < row.Upper && named[i].Contains(variable))];
        bool[] broken = [.. places.Select(x => At(variable, x)).Select(point => rows.Any(row => Breaks(row, point)))];
        for (int first = 0; (first = Array.IndexOf(broken, true, first)) >= 0;)
        {
            int end = Array.IndexOf(broken, false, first) is >= 0 and int sound ? sound : broken.Length;
            yield return (places[first], places[end - 1]);
            first = end;
        }
    }

    private double[] At(int variable, double x) => [.. answer[..variable], x, .. answer[(variable + 1)..]];

    private bool Breaks(ConstraintRow row, double[] point) => row.Tape!.Evaluate(point, parameters, scratch, []) is var value && !(value >= row.Lower && value <= row.Upper);

    /// <summary>By Newton's method from the answer's value. NaN if that fails.</summary>
    private double Solve(ConstraintRow row, double bound, int unknown, double[] point)
    {
        double[] gradient = new double[point.Length];
        for (int k = 0; k < NewtonSteps; k++)
        {
            double step = (row.Tape!.Evaluate(point, parameters, scratch, gradient) - bound) / gradient[unknown];
            point[unknown] -= step;
            if (!(Math.Abs(step) > Tolerance * Math.Abs(point[unknown])))
            {
                return point[unknown];
            }
        }

        return double.NaN;
    }
}
