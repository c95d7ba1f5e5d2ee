namespace NoisySqp.Dag;

/// <summary>A file or an argument that cannot be used. The message names the place and the cause.</summary>
internal sealed class InputException(string message) : Exception(message);
