namespace NoisySqp.Cli.Simulators;

/// <summary>Makes runs. Many threads may call it at once.</summary>
internal interface ISimulator : IDisposable
{
    /// <exception cref="OperationCanceledException">The run was cut short, and says nothing of its point.</exception>
    /// <exception cref="CommandException">No run can be made at all.</exception>
    Outcome Evaluate(Run run, CancellationToken cancellation);
}
