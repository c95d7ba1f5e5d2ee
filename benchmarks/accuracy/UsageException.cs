namespace NoisySqp.Benchmarks;

/// <summary>A command that cannot run as given. The message is for the user.</summary>
internal sealed class UsageException(string message) : Exception(message);
