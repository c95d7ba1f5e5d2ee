namespace NoisySqp;

/// <summary>The words for statuses that every language, the pipe and the command line share.</summary>
public static class StatusNames
{
    /// <summary>The status in snake case, such as <c>budget_spent</c>.</summary>
    public static string Name(this Status status) => status switch
    {
        Status.Running => "running",
        Status.Converged => "converged",
        Status.BudgetSpent => "budget_spent",
        Status.Infeasible => "infeasible",
        Status.Unbounded => "unbounded",
        Status.EvaluationFailed => "evaluation_failed",
        Status.IterationLimit => "iteration_limit",
        Status.Stalled => "stalled",
        Status.Stopped => "stopped",
        _ => "unknown",
    };
}
