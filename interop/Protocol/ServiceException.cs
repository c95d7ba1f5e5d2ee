using NoisySqp.Protocol.Messages;

namespace NoisySqp.Protocol;

/// <summary>A call that the service refused. The message names the cause.</summary>
public sealed class ServiceException : Exception
{
    internal ServiceException(string code, string message, int? index = null)
        : base(message) => (Code, Index) = (code, index);

    internal ServiceException(SolverException refusal, int? index = null)
        : this(Words<ErrorCode>.Of(refusal.Code), index is null ? refusal.Message : $"tells[{index}]: {refusal.Message}", index)
    {
    }

    /// <summary>The protocol's word for the kind of refusal, such as <c>unknown_solver</c>.</summary>
    public string Code { get; }

    /// <summary>Which of the call's tells was refused, if one was. Those before it stand.</summary>
    public int? Index { get; }

    internal bool EndsConnection { get; init; }
}
