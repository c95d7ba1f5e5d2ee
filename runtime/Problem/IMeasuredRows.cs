namespace NoisySqp.Model;

/// <summary>Gives the rows that name outputs their values, from a model of those outputs.</summary>
internal interface IMeasuredRows
{
    /// <summary>The row's value at x, and unless that is empty its gradient.</summary>
    double Compute(int row, ReadOnlySpan<double> x, Span<double> gradient);

    /// <summary>The error in the row's value that is too small to pursue.</summary>
    double Slack(int row);
}
