using System.CommandLine;
using System.CommandLine.Parsing;
using NoisySqp;
using NoisySqp.Cli;
using NoisySqp.Cli.Checking;
using NoisySqp.Cli.Exporting;
using NoisySqp.Cli.Fmus;
using NoisySqp.Cli.Fmus.Workers;
using NoisySqp.Cli.Serve;
using NoisySqp.Cli.Solving;
using NoisySqp.Cli.Tuning;
using NoisySqp.ProblemFiles;

if (args is [Worker.Argument, string folder])
{
    return Worker.Serve(folder);
}

var root = new RootCommand("Minimise a noisy cost under constraints that are exact or measured.");
root.Subcommands.Add(SolveCommand.Create());
root.Subcommands.Add(CheckCommand.Create());
root.Subcommands.Add(TuneCommand.Create());
root.Subcommands.Add(InitCommand.Create());
root.Subcommands.Add(ExportCommand.Create());
root.Subcommands.Add(ServeCommand.Create());

ParseResult parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
{
    foreach (ParseError error in parsed.Errors)
    {
        Messages.Say(error.Message);
    }

    Console.Error.WriteLine("Try --help.");
    return ExitCode.BadInput;
}

try
{
    // Each command handles SIGINT and SIGTERM itself.
    return await parsed.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (Exception error) when (error is CommandException or ProblemFileException or SolverException)
{
    Messages.Say(error.Message);
    return (error as CommandException)?.Code ?? ExitCode.BadInput;
}
