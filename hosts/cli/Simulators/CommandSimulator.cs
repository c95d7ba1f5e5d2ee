using System.Diagnostics;

namespace NoisySqp.Cli.Simulators;

/// <summary>Runs the user's program and reads its cost. Many threads may call it at once.</summary>
internal sealed class CommandSimulator(CommandTemplate command, TimeLimit limit) : ISimulator
{
    private const int ShownErrorCharacters = 2000;
    private static readonly TimeSpan TimeForOwnSignal = TimeSpan.FromSeconds(0.25);

    public Outcome Evaluate(Run run, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        using ChildProcess child = Start(run);
        var clock = Stopwatch.StartNew();
        bool exited = child.WaitForExit(() => cancellation.IsCancellationRequested || clock.Elapsed.TotalSeconds > limit.Seconds);
        Outcome outcome =
            !exited ? Outcome.Failure($"passed the time-out of {Numbers.Rounded(limit.Seconds, 4)} s (--timeout sets it)")
            : child.Signal != 0 ? Outcome.Failure($"was ended by signal {child.Signal}")
            : child.ExitStatus != 0 ? Outcome.Failure($"exited with code {child.ExitStatus}")
            : CostText.Parse(child.Output.Text);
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

    public void Dispose()
    {
    }

    private ChildProcess Start(Run run)
    {
        try
        {
            return new ChildProcess(command.Fill(run));
        }
        catch (IOException error)
        {
            string program = command.Words[0];
            string advice = error.HResult switch
            {
                Libc.NotAProgram => " A script needs a first line such as #!/bin/sh.",
                Libc.NoSuchFile when File.Exists(program) && !program.Contains('/') => $" For the file in this folder, write ./{program}.",
                Libc.NoSuchFile when File.Exists(program) => " Check the interpreter on its #! line, and that the line does not end in CRLF.",
                Libc.NoSuchFile when program.Contains(' ') => " There is no shell, so give each argument as a word of its own.",
                _ => "",
            };
            throw new CommandException($"Cannot start {Messages.Quote(program, 200)}: {error.Message}.{advice}");
        }
    }
}
