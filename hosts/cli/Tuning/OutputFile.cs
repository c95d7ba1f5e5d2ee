using System.Text;
using NoisySqp.Cli.Journals;

namespace NoisySqp.Cli.Tuning;

/// <summary>
/// A trace, a plot or a report. It is opened before the first run, so that a bad path costs nothing. A later failure to
/// write is reported once, and the tuning goes on.
/// </summary>
internal sealed class OutputFile : IDisposable
{
    private readonly string role;
    private readonly string path;
    private readonly FileStream stream;

    public OutputFile(string role, string path)
    {
        (this.role, this.path) = (role, path);
        try
        {
            if (JournalHeader.Begins(path))
            {
                throw new CommandException($"The file {path} is a journal, which the {role} would overwrite. Give the {role} another name.");
            }

            // The shared lock comes before the file is emptied, so no journal in use can be overwritten under any name.
            stream = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, bufferSize: 0);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException(FileErrors.Describe(role, path, error));
        }
    }

    public bool Failed { get; private set; }

    public void Write(string text)
    {
        try
        {
            stream.Write(Failed ? [] : Encoding.UTF8.GetBytes(text));
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            Failed = true;
            Messages.Say(FileErrors.Describe(role, path, error));
        }
    }

    public void Dispose() => stream.Dispose();
}
