using System.CommandLine;
using System.CommandLine.Invocation;
using NoisySqp.Dag.Commands;
using NoisySqp.Dag.Fitting;

namespace NoisySqp.Dag;

internal static class Program
{
    private const int Failed = 1;
    private const int BadInput = 2;

    public static int Run(string[] args, TextWriter output, TextWriter error)
    {
        ParseResult arguments = new FitCommand { new GenerateCommand(), new TableCommand() }.Parse(args, new() { ResponseFileTokenReplacer = null });
        try
        {
            return arguments.Action is ParseErrorAction
                ? throw new InputException($"{arguments.Errors[0].Message} Try --help.")
                : arguments.Invoke(new() { Output = output, Error = error, EnableDefaultExceptionHandler = false });
        }
        catch (Exception fault) when (fault is InputException or IOException or UnauthorizedAccessException or FitException or SolverException)
        {
            error.WriteLine($"noisysqp-dag: {fault.Message}");
            return fault is FitException or SolverException ? Failed : BadInput;
        }
    }

    private static int Main(string[] args) => Run(args, Console.Out, Console.Error);
}
