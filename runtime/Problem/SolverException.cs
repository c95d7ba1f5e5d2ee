namespace NoisySqp;

/// <summary>A refused call. The message names the argument, the value and the rule; the state is as it was.</summary>
public sealed class SolverException : Exception
{
    internal SolverException(ErrorCode code, string message)
        : base(message) => Code = code;

    /// <summary>The kind of refusal.</summary>
    public ErrorCode Code { get; }

    internal static SolverException Of(ErrorCode code, FormattableString message) =>
        new(code, FormattableString.Invariant(message));

    internal static SolverException Invalid(FormattableString message) => Of(ErrorCode.InvalidArgument, message);
}
