using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>The host, as a routine that draws no sample sees it: it evaluates rows, and it may keep the routine waiting.</summary>
internal interface IHost
{
    /// <summary>Whether any request is still to be told.</summary>
    bool HasOpen { get; }

    /// <summary>The Jacobian of slot 0, the only one that can ask for it: the slopes of each row, one row after another.</summary>
    Vec ToldJacobian { get; }

    /// <summary>Asks for the host's rows at x, and returns the slot. The slots of a wave count from 0.</summary>
    int AddConstraints(ReadOnlySpan<double> x, bool jacobian);

    /// <summary>The host's rows, or NaN after a failure.</summary>
    ReadOnlySpan<double> ToldRows(int slot);
}
