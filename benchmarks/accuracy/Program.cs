using System.CommandLine;
using NoisySqp.Benchmarks.Comparison;
using NoisySqp.Benchmarks.Grid;
using NoisySqp.Benchmarks.Integers;
using NoisySqp.Benchmarks.Jobs;
using NoisySqp.Benchmarks.Scoring;
using NoisySqp.Benchmarks.Tracking;
using NoisySqp.Benchmarks.Trials;

namespace NoisySqp.Benchmarks;

internal static class Program
{
    private const int BadInput = 2;

    public static int Run(string[] args, TextWriter output, TextWriter error)
    {
        ParseResult arguments = new RootCommand("Measures NoisySqp on problems with known solutions.")
        {
            new ScoreCommand(), new TrialsCommand(), new JobsCommand(), new IntegersCommand(), new ReactorCommand(),
            new GridCommand(), new CompareCommand(), new TrackCommand(),
        }.Parse(args);
        try
        {
            int code = arguments.Invoke(new() { Output = output, Error = error, EnableDefaultExceptionHandler = false });
            return arguments.Errors.Count > 0 ? BadInput : code;
        }
        catch (Exception refusal) when (refusal is UsageException or IOException or UnauthorizedAccessException)
        {
            error.WriteLine($"error: {refusal.Message}");
            return BadInput;
        }
    }

    private static int Main(string[] args) => Run(args, Console.Out, Console.Error);
}
