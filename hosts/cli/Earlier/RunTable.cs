using System.Text.RegularExpressions;
using NoisySqp.Cli.Outputs;
using NoisySqp.Cli.Simulators;
using NoisySqp.Cli.Tables;
using NoisySqp.Cli.Tuning;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Earlier;

/// <summary>
/// A table with a run in each row, as a spreadsheet saves it or <c>--trace</c> writes it. Each refusal is an
/// <see cref="InvalidDataException"/>, whose message continues "The file ...".
/// </summary>
internal sealed partial class RunTable
{
    private const int MostNumbers = 10_000_000;
    private readonly string text;
    private readonly ProblemFile problem;
    private readonly Header header;
    private readonly CellNumbers numbers;
    private readonly int[] variables, outputs;
    private readonly int seed, failure;

    public RunTable(string text, ProblemFile problem)
    {
        (this.text, this.problem) = (text, problem);
        Variable first = problem.Variables.FirstOrDefault(variable => variable.Min != variable.Max) ?? problem.Variables[0];
        header = Header.Find(first.Name, text) ?? Header.Find(first.Source, text) ?? throw new InvalidDataException(string.IsNullOrWhiteSpace(text)
            ? "is empty"
            : $"has no column '{first.Name}' with numbers under it. It needs a header with the names of the variables and outputs. {NearestLine.Describe(first.Name, text)}");
        numbers = new CellNumbers(text, header.Separator, header.End);
        variables = [.. problem.Variables.Select(variable => ColumnOf(variable.Name, variable.Source, "variable"))];
        outputs = [.. problem.Outputs.Select(output => ColumnOf(output.Name, output.Name, "output"))];
        (seed, failure) = (SpareColumn("seed"), SpareColumn("failure"));
        if (problem.Variables.Where((variable, i) => variables[i] < 0 && variable.Min != variable.Max).FirstOrDefault() is { } missing)
        {
            throw NoColumn($"the variable '{missing.Name}'", missing.Name);
        }

        if (outputs.All(column => column < 0))
        {
            throw NoColumn($"any output, such as '{problem.Outputs[0].Name}'", problem.Outputs[0].Name);
        }

        if (variables.Concat(outputs).Where(column => column >= 0).CountBy(column => column).FirstOrDefault(count => count.Value > 1) is { Value: > 1, Key: int shared })
        {
            throw new InvalidDataException($"has one column, {Messages.Quote(header.Names[shared])}, for two names. Give each its own, in the same case as in the problem file");
        }
    }

    [GeneratedRegex(@"^(?:|n/?a|#n/a|null|none|\?|[-.\u2013\u2014])\z", RegexOptions.IgnoreCase)]
    private static partial Regex Absent { get; }

    [GeneratedRegex(@"^(?:fail(?:ed|ure)?|error|crash(?:ed)?|time-?out|diverged|#[A-Z/0]+[!?])\z", RegexOptions.IgnoreCase)]
    private static partial Regex Failed { get; }

    /// <summary>The runs. Any rows with numbers that were left out get a note.</summary>
    public List<EarlierRun> Read(List<string> notes)
    {
        List<EarlierRun> runs = [];
        (int Count, int First) skipped = default;
        int most = Math.Min(Limits.Observations, MostNumbers / (variables.Length + outputs.Length));
        for (var row = new RowReader(text, header.Separator, header.End); row.MoveNext();)
        {
            // Units, notes, blank rows and repeated headers have no number where a run has them.
            if (variables.Concat(outputs).All(column => CellNumbers.ParseAlone(row[column]) is null))
            {
                continue;
            }

            if (!row.IsRemark && ReadRun(row) is { } run)
            {
                runs.Add(runs.Count < most ? run : throw new InvalidDataException($"is past the limit of {most} runs"));
            }
            else
            {
                skipped = (skipped.Count + 1, skipped.Count == 0 ? row.Start : skipped.First);
            }
        }

        notes.AddRange(skipped.Count > 0 ? [$"Left out {Messages.Count(skipped.Count, "row")} with a comment, a total or no result, from line {PrintedText.LineNumber(text, skipped.First)} on."] : []);
        return runs;
    }

    private int ColumnOf(string name, string source, string kind) =>
        header.ColumnOf(RunTrace.Heading(name, kind)) is >= 0 and int marked ? marked : header.ColumnOf(name) is >= 0 and int plain ? plain : header.ColumnOf(source);

    private int SpareColumn(string name) => header.ColumnOf(name) is int column && !variables.Contains(column) && !outputs.Contains(column) ? column : -1;

    private InvalidDataException NoColumn(string what, string name) =>
        new($"has no column for {what}. Its header is {PrintedText.Cite(text, header.Start)}.{Spelling.Suggestion(name, header.Names.Where((_, column) => !variables.Contains(column)))}");

    /// <summary>Null for a run that has no result yet.</summary>
    private EarlierRun? ReadRun(RowReader row)
    {
        // Under blanks an empty cell leaves no trace, so the others would move up.
        if (row.Filled > header.Names.Length || (header.Separator == ' ' && row.Count < header.Names.Length))
        {
            string advice = header.Separator == ',' ? ". A number with a decimal comma needs quotes, or semicolons between the cells" : "";
            throw new InvalidDataException($"has {Messages.Count(row.Filled, "cell")} where its header has {header.Names.Length}, on {PrintedText.Cite(text, row.Start)}{advice}");
        }

        double[] x = [.. variables.Select((column, i) => column < 0 ? problem.Variables[i].Min
            : numbers.Parse(row, column) is { } value && Math.Abs(value) <= Limits.Magnitude ? value
            : throw Refusal(row, column, $"a number of at most {Limits.Magnitude} in size"))];
        double[] values = [.. outputs.Select(column => numbers.Parse(row, column) is { } value ? (double.IsFinite(value) ? value : double.NaN)
            : Absent.IsMatch(row[column]) || Failed.IsMatch(row[column]) ? double.NaN
            : throw Refusal(row, column, "a number with no unit, or be empty, or say failed"))];
        int knownSeed = Absent.IsMatch(row[seed]) ? 0
            : numbers.Parse(row, seed) is >= 1 and <= int.MaxValue and double given && double.IsInteger(given) ? (int)given : 0;
        var run = new Run(x, knownSeed);
        return values.Any(double.IsFinite) ? new EarlierRun(run, new Outcome(values))
            : !row[failure].IsEmpty || outputs.Any(column => !Absent.IsMatch(row[column])) ? new EarlierRun(run, Outcome.Failure("failed"))
            : null;
    }

    private InvalidDataException Refusal(RowReader row, int column, string rule) =>
        new($"has {(row[column].IsEmpty ? "nothing" : Messages.Quote(row[column].ToString()))} under {Messages.Quote(header.Names[column])} on line {PrintedText.LineNumber(text, row.Start)}; it must be {rule}");
}
