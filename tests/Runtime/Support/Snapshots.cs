namespace NoisySqp.Tests.Support;

/// <summary>What a solver shows, as text that is equal only when every bit is.</summary>
public static class Snapshots
{
    public static string Bits(this Result result) => string.Join(
        '\n',
        [
            result.Progress.ToString(),
            result.Message,
            .. new[]
            {
                result.X, result.IntervalLower, result.IntervalUpper, result.ConstraintValues, result.ConstraintMargins,
                result.Multipliers, result.BoundMultipliers, result.ConstraintProbabilities, result.Outputs, result.OutputStandardErrors,
            }.Select(values => string.Join(' ', values)),
        ]);

    public static string Bits(this Request request) =>
        $"{request.Ticket} {request.Kind} {request.NeedsDerivatives} {request.Count} {(request.Count > 0 ? request.Seed(0) : 0)} at {string.Join(' ', request.X.ToArray())}";

    /// <summary>Takes every request that the solver has now.</summary>
    public static List<long> AskAll(this Solver solver)
    {
        var tickets = new List<long>();
        AskOutcome outcome;
        while ((outcome = solver.Ask(out Request request)) is AskOutcome.Request or AskOutcome.NotReady)
        {
            if (outcome == AskOutcome.Request)
            {
                tickets.Add(request.Ticket);
            }
        }

        return tickets;
    }
}
