namespace NoisySqp.ProblemFiles;

/// <summary>A mistake in a problem file. The message has the form <c>file:line: cause</c>.</summary>
public sealed class ProblemFileException : Exception
{
    /// <param name="path">The file.</param>
    /// <param name="line">From 1, or 0 where the mistake is in no one line.</param>
    /// <param name="cause">What is wrong, and how to mend it.</param>
    public ProblemFileException(string path, int line, string cause)
        : base(line > 0 ? $"{path}:{line}: {cause}" : $"{path}: {cause}")
    {
    }
}
