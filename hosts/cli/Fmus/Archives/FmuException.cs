namespace NoisySqp.Cli.Fmus.Archives;

/// <summary>What is wrong with an FMU's file, as a phrase that follows its name.</summary>
internal sealed class FmuException(string fault) : Exception(fault);
