using System.CommandLine;
using NoisySqp.Cli.Fmus.Archives;

namespace NoisySqp.Cli.Fmus;

/// <summary><c>noisysqp init</c>: prints a problem file for an FMU, and runs none of its code.</summary>
internal static class InitCommand
{
    public static Command Create()
    {
        var model = new Argument<string>("MODEL.fmu") { Description = "An FMU for co-simulation, of FMI 2.0 or 3.0." };
        var command = new Command("init", "Print a problem file to start from: noisysqp init MODEL.fmu > problem.toml") { model };
        command.SetAction(parsed => Print(parsed.GetRequiredValue(model)));
        return command;
    }

    private static int Print(string path)
    {
        using var archive = FmuArchive.Open(path);
        string text = new StartingFile(path, archive.Model).ToString();
        try
        {
            using Stream output = Console.OpenStandardOutput();
            output.Write(System.Text.Encoding.UTF8.GetBytes(text));
            return ExitCode.Success;
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException($"Cannot write the problem file: {error.Message.TrimEnd('.')}.", ExitCode.Failure);
        }
    }
}
