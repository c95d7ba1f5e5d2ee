using System.CommandLine;

namespace NoisySqp.Benchmarks.Scoring;

/// <summary>The argument that names rows of the scoreboard.</summary>
internal sealed class RowSelection : Argument<string[]>
{
    public RowSelection()
        : base("ROW")
    {
        Description = "Rows to run; all by default";
        Arity = ArgumentArity.ZeroOrMore;
        HelpName = "ROW";
        this.AcceptOnlyFromAmong([.. Row.All.Select(row => row.Name)]);
    }

    public IReadOnlyList<Row> Rows(ParseResult arguments) =>
        arguments.GetValue(this) is { Length: > 0 } names ? [.. Row.All.Where(row => names.Contains(row.Name))] : Row.All;
}
