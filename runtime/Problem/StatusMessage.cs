using System.Globalization;

namespace NoisySqp.Model;

/// <summary>Puts the state of a run in words, with what to do about it, and allocates nothing.</summary>
internal ref struct StatusMessage(Span<char> destination)
{
    private const int MostRowsNamed = 3;

    private readonly Span<char> text = destination;
    private int length;

    /// <returns>The characters written. A message that does not fit is cut.</returns>
    public static int Write(Workspace workspace, long samples, long failedSamples, Span<char> destination)
    {
        Answer answer = workspace.Answer;
        var message = new StatusMessage(destination);
        message.Append(Headline(answer));
        if (!answer.Feasible && answer.Status is not (Status.Running or Status.Unbounded))
        {
            message.AppendViolatedRows(workspace);
        }

        message.Append(answer.Finding switch
        {
            Finding.NoGain => " No point was shown to be better than the start, so x is the start.",
            Finding.ConstantCost => " The cost never changed, so any x will do: check that your program uses it.",
            Finding.OnFailingEdge => " x is at the edge of a region where the runs fail.",
            Finding.NotSure => " The runs do not show the measured constraints to hold at x as surely as was asked.",
            _ => "",
        });
        if (answer.Success && !answer.HasInterval && answer.Noise is NoiseKind.Seeded or NoiseKind.Fresh)
        {
            message.Append(" There is no interval for x: ");
            message.Append(workspace.IsSparse ? "a problem that is solved sparse gets none." : "the samples do not show the cost rising in every feasible direction.");
        }

        if (failedSamples > 0)
        {
            message.Append(" ");
            message.Append(failedSamples, "F0");
            message.Append(" of ");
            message.Append(samples, "F0");
            message.Append(" samples failed.");
        }

        return message.length;
    }

    private static string Headline(Answer answer) => answer.Status switch
    {
        Status.Running => "The run has not stopped.",
        Status.Converged => "Converged: x is feasible and stationary.",
        Status.BudgetSpent when answer.Success => "The budget is spent. x is feasible, and stationary as far as the noise can tell.",
        Status.BudgetSpent => "The budget was spent before x was shown to be a solution. Raise the budget, or start again from x.",
        Status.Infeasible => "Infeasible: no move from x reduces the violation. Check the constraints, or start elsewhere.",
        Status.Unbounded => "Unbounded: the objective keeps improving along a feasible path. Add the missing bound or constraint.",
        Status.EvaluationFailed => "The cost or the constraints could not be evaluated at or around x. Bound the variables to where they can.",
        Status.IterationLimit => "The run reached max_iterations. Raise it, or start again from x.",
        Status.Stalled when !answer.Feasible => "Stalled: no step was found that meets the constraints. Check them and their derivatives, or start elsewhere.",
        Status.Stalled => "Stalled: no step improves x, yet it is not stationary. Check the derivatives, and whether the cost has noise or jumps.",
        _ => "The host stopped the run.",
    };

    private void AppendViolatedRows(Workspace workspace)
    {
        int violated = 0;
        for (int i = 0; i < workspace.M; i++)
        {
            double violation = -workspace.Region.Margin(i, workspace.Answer.Rows[i]);
            if (violation > workspace.Region.Tolerance && violated++ < MostRowsNamed)
            {
                Append(violated == 1 ? " Violated: " : ", ");
                AppendName(workspace.Rows[i], i);
                Append(" by ");
                Append(violation, "G3");
            }
        }

        if (violated > MostRowsNamed)
        {
            Append(" and ");
            Append(violated - MostRowsNamed, "F0");
            Append(" more");
        }

        Append(violated > 0 ? "." : "");
    }

    private void AppendName(ConstraintRow row, int index)
    {
        Append("constraint ");
        Append(index, "F0");
        if ((row.Name ?? row.Text) is { } name && name.Length <= Limits.NameLength)
        {
            Append(" (");
            Append(name);
            Append(")");
        }
    }

    private void Append(scoped ReadOnlySpan<char> part)
    {
        part = part[..Math.Min(part.Length, text.Length - length)];
        part.CopyTo(text[length..]);
        length += part.Length;
    }

    private void Append(double number, string format) =>
        length += number.TryFormat(text[length..], out int written, format, CultureInfo.InvariantCulture) ? written : 0;
}
