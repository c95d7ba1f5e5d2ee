using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The paper's l-infinity LP: the least y &gt;= 0 with RowLower - y unit &lt;= J p &lt;= RowUpper + y unit, for p within
/// the step bounds, which are finite and hold 0.
/// </summary>
internal interface IFeasibilityProgram
{
    /// <summary>The y that <see cref="Step"/> attains, never above that of p = 0.</summary>
    double Violation { get; }

    Vec Step { get; }

    /// <summary>False if the iterations ran out, so that a lower y may exist.</summary>
    bool IsLeast => true;

    void Begin(ReadOnlySpan<double> units);

    /// <summary>True when done; false when the work meter ran out first.</summary>
    bool Run();
}
