using System.Text;

namespace NoisySqp.Cli;

/// <summary>Notes and errors, on standard error.</summary>
internal static class Messages
{
    /// <summary>Returns to the start of the line and erases it, and so any progress bar.</summary>
    public const string EraseLine = "\r\e[K";

    public static bool OnTerminal { get; } = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public static void Say(string message) => Write($"{(OnTerminal ? EraseLine : "")}noisysqp: {Printable(message)}\n");

    public static void Write(string text)
    {
        try
        {
            Console.Error.Write(text);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            // A closed terminal or a full log must not end a long run.
        }
    }

    /// <summary>Writes a command's result, which alone goes to standard output.</summary>
    public static void Print(string result)
    {
        try
        {
            Console.Out.Write(result);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException($"Cannot print the result: {FileErrors.Cause("", error)}. Here it is:\n{result}", ExitCode.Failure);
        }
    }

    /// <summary>Text from a file or a simulator, less the control characters that a terminal would act on.</summary>
    public static string Printable(string text)
    {
        var printable = new StringBuilder(text.Length);
        foreach (Rune rune in text.EnumerateRunes())
        {
            printable.Append(Rune.IsControl(rune) && rune.Value is not ('\n' or '\t') ? "?" : rune.ToString());
        }

        return printable.ToString();
    }

    public static string Quote(string text, int longest = 80) => text.Length > longest ? $"'{text[..longest]}...'" : $"'{text}'";

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}
