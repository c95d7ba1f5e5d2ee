using System.Text.RegularExpressions;
using NoisySqp.Cli.Outputs;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tables;

/// <summary>Reduces a column of a table that a simulator wrote, found by its heading or by its number from 1.</summary>
internal static partial class Column
{
    private const int MostLinesBeforeNumbers = 1000;

    [GeneratedRegex(@"^(?:t|time)\s*(?:[\[(/_].*)?\z", RegexOptions.IgnoreCase)]
    private static partial Regex Time { get; }

    [GeneratedRegex("^[0-9]{1,4}([-/:]|[.][0-9]{1,2}[.])[0-9]")]
    private static partial Regex Calendar { get; }

    /// <summary>Null if there is no such column.</summary>
    /// <exception cref="InvalidDataException">The table is broken. The message is a phrase about the text.</exception>
    public static Reading? Reduce(string source, Reduction reduction, string text)
    {
        if (int.TryParse(source, out int number) && number > 0)
        {
            return Unnamed(text) is { } blank && number <= blank.Names.Length ? Reduce(blank, number - 1, reduction, text) : null;
        }

        return Header.Find(source, text) is { } header ? Reduce(header, header.ColumnOf(source), reduction, text) : null;
    }

    /// <summary>A header with no names, above the first row of numbers alone.</summary>
    private static Header? Unnamed(string text)
    {
        for (int start = 0, lines = 0; start < text.Length && lines < MostLinesBeforeNumbers; start = PrintedText.LineAround(text, start).End + 1, lines++)
        {
            // Blanks before commas, as 1,5 2,5 is two numbers.
            foreach (char separator in "\t;| ,")
            {
                var row = new RowReader(text, separator, start);
                bool alone = !text.AsSpan(start..PrintedText.LineAround(text, start).End).Contains(',');
                if (row.MoveNext() && row.Filled > (separator == ',' && alone ? 0 : 1) && row.ToArray().All(cell => !cell.EndsWith(',') && CellNumbers.ParseAlone(cell) is not null))
                {
                    return new Header([.. Enumerable.Repeat("", row.Filled)], separator, start, start);
                }
            }
        }

        return null;
    }

    private static Reading? Reduce(Header header, int column, Reduction reduction, string text)
    {
        int time = reduction is Reduction.Mean or Reduction.Rms ? Array.FindIndex(header.Names, name => Time.IsMatch(name)) : -1;
        var numbers = new CellNumbers(text, header.Separator, header.End);
        double Number(RowReader row, int at) => numbers.Parse(row, at) is { } value && double.IsFinite(value) ? value : throw NumberText.Refusal(row[at].ToString(), text, row.Start);
        Reducer reducer = default;
        foreach (RowReader row in DataRows(header, column, text))
        {
            // A date or a time of day gives no weights.
            time = reducer.Count == 0 && Calendar.IsMatch(row[time]) ? -1 : time;

            // Columns may be of different lengths.
            if (!row[column].IsEmpty)
            {
                reducer.Add(time < 0 ? double.NaN : Number(row, time), Number(row, column));
            }
        }

        string weights = reduction is not (Reduction.Mean or Reduction.Rms) ? "" : reducer.IsTimed ? ", weighted by time" : ", all weighted alike";
        return reducer.Count == 0 ? null : new Reading(reducer.Result(reduction), $"the {reduction.Word()} of {Messages.Count(reducer.Count, "row")} of column {column + 1}{weights}");
    }

    /// <summary>Passes over units, rules, page titles, totals, and the pages of other columns.</summary>
    private static IEnumerable<RowReader> DataRows(Header header, int column, string text)
    {
        bool ours = true, numbered = false;
        for (var row = new RowReader(text, header.Separator, header.End); row.MoveNext();)
        {
            bool numberFirst = CellNumbers.ParseAlone(row[0]) is not null;
            if (!numberFirst && header.Names[0] != "" && row[0].TrimStart("#% ").SequenceEqual(header.Names[0]))
            {
                ours = Header.Read(text, header.Separator, row.Start).Names.SequenceEqual(header.Names);
                continue;
            }

            // Under blanks, a sentence can have as many words as the table has columns.
            numbered |= numberFirst;
            bool isProse = numbered && header.Separator == ' ' && !numberFirst && row[0] is [char initial, ..] && char.IsLetter(initial);
            bool fits = row.Count >= header.Names.Length && row.Filled <= header.Names.Length;
            bool isRemark = numberFirst
                ? !fits && header.Separator == ' ' && row.Count > 1 && CellNumbers.ParseAlone(row[1]) is null
                : !fits || isProse || row.IsRemark || (row[column] is not ['*', '*', ..] && row.ToArray().All(cell => CellNumbers.ParseAlone(cell) is null));
            if (!ours || isRemark)
            {
                continue;
            }

            if (!fits)
            {
                throw new InvalidDataException($"has {Messages.Count(row.Filled, "cell")} where the table has {header.Names.Length}, on {PrintedText.Cite(text, row.Start)}");
            }

            yield return row;
        }
    }
}
