namespace NoisySqp.Search;

/// <summary>Gives the loop a centre, with its rows.</summary>
internal interface IBeginning
{
    /// <summary>Running if the search can go on from the centre, and otherwise why it cannot.</summary>
    Status Status { get; }

    /// <summary>Whether the run was taken over from a checkpoint, with its evidence and its reach.</summary>
    bool TookOver { get; }

    /// <summary>Starts from the answer's x.</summary>
    void Begin();

    /// <summary>Starts again from x, after a change of the problem or of the estimator, or to take a step back.</summary>
    void BeginAgain(ReadOnlySpan<double> x);

    /// <summary>True when done; false at a pause.</summary>
    bool Run();
}
