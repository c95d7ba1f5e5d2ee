namespace NoisySqp.Cli;

/// <summary>Ends a command with this message on standard error.</summary>
internal sealed class CommandException(string message, int exitCode = ExitCode.BadInput) : Exception(message)
{
    public int Code { get; } = exitCode;
}
