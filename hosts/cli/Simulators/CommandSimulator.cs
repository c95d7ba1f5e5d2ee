using System.Diagnostics;
using NoisySqp.Cli.Outputs;
using NoisySqp.Cli.Templates;

namespace NoisySqp.Cli.Simulators;

/// <summary>Runs the user's program, in a scratch folder if it has files, and reads its outputs.</summary>
internal sealed class CommandSimulator(CommandTemplate command, OutputReader reader, string runsFolder, TimeLimit limit) : ISimulator
{
    private const int ShownErrorCharacters = 2000;
    private static readonly TimeSpan TimeForOwnSignal = TimeSpan.FromSeconds(0.25);

    /// <summary>After this long, a child that holds the output open, silent and idle, is taken for a daemon.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly ScratchFolders? scratch = command.Files.IsEmpty ? null : new ScratchFolders(runsFolder);
    private readonly Notice daemon = new();

    public Outcome Evaluate(Run run, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        double[] values = command.ValuesFor(run);
        string? own = scratch?.Next();
        OutputFiles files = own is null ? OutputFiles.Shared(command.Home, reader.Files) : Prepare(own, values);
        using ChildProcess child = Start(values, own ?? command.Home);
        var clock = Stopwatch.StartNew();
        bool GiveUp() => cancellation.IsCancellationRequested || clock.Elapsed.TotalSeconds > limit.Seconds;
        bool exited = child.WaitForExit(GiveUp);
        Outcome outcome =
            !exited ? Late()
            : child.Signal != 0 ? Outcome.Failure($"was ended by signal {child.Signal}")
            : child.ExitStatus != 0 ? Outcome.Failure($"exited with code {child.ExitStatus}")
            : Read(child, files, GiveUp, cancellation);
        outcome = outcome with { Folder = own };
        child.EndGroup();
        if (!outcome.Failed)
        {
            limit.Observe(clock.Elapsed);
            return outcome;
        }

        // A shutdown or a batch system signals every process, and this one may be the last to hear.
        if (exited && (child.Signal != 0 ? child.Signal : child.ExitStatus - 128) is Libc.Hangup or Libc.Interrupt or Libc.Terminate)
        {
            cancellation.WaitHandle.WaitOne(TimeForOwnSignal);
        }

        cancellation.ThrowIfCancellationRequested();
        string error = child.Error.Text.ReplaceLineEndings("\n").Trim();
        return outcome with { StandardError = error.Length > ShownErrorCharacters ? "..." + error[^ShownErrorCharacters..] : error };
    }

    public void Dispose() => scratch?.Dispose();

    private Outcome Late() => Outcome.Failure($"passed the time-out of {Numbers.Rounded(limit.Seconds, 4)} s (--timeout sets it)");

    /// <summary>A wrapper may exit while its child still prints, so the output is read to its end.</summary>
    private Outcome Read(ChildProcess child, OutputFiles files, Func<bool> giveUp, CancellationToken cancellation)
    {
        while (child.Output.IsOpen)
        {
            bool idle = !child.WaitForOutput(Patience, giveUp) && child.Output.IsOpen && !child.IsBusy;
            cancellation.ThrowIfCancellationRequested();
            if (idle && reader.Read(child.Output, child.Error, files) is { Failed: false } outcome)
            {
                daemon.SayOnce("The command left a process that holds its output open, so each run waits for it, and then ends it. Have the command wait for it, or redirect its output.");
                return outcome;
            }

            if (child.Output.IsOpen && giveUp())
            {
                return Late();
            }
        }

        return reader.Read(child.Output, child.Error, files);
    }

    private OutputFiles Prepare(string folder, double[] values)
    {
        try
        {
            command.Files.Write(folder, values);
            return OutputFiles.Own(folder);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException($"Cannot write the scratch folder {folder}: {FileErrors.Cause("", error)}.", ExitCode.Failure);
        }
    }

    private ChildProcess Start(double[] values, string folder)
    {
        try
        {
            return new ChildProcess(command.Fill(values), folder, reader.KeptBytes);
        }
        catch (IOException error)
        {
            string program = command.Words[0];
            bool exists = File.Exists(Path.Combine(command.Home, program));
            string advice = error.HResult switch
            {
                Libc.NotAProgram => " A script needs a first line such as #!/bin/sh.",
                Libc.NoSuchFile when exists && !program.Contains('/') => $" For the file in this folder, write ./{program}.",
                Libc.NoSuchFile when exists => " Check the interpreter on its #! line, and that the line does not end in CRLF.",
                Libc.NoSuchFile when program.Contains(' ') => " There is no shell, so give each argument as a word of its own.",
                _ => "",
            };
            throw new CommandException($"Cannot start {Messages.Quote(program, 200)}: {error.Message}.{advice}");
        }
    }
}
