namespace NoisySqp.Dag.Csv;

/// <summary>Reads a CSV file of numbers. docs/dag.md says what it takes, guesses and refuses.</summary>
internal static class TableReader
{
    private const double LargestValue = 1e20;
    private const double SmallestRange = 1e-20;
    private const int LongestQuote = 40;

    /// <summary>Reads observations: a row for each, and no column that never varies.</summary>
    public static Table ReadData(string path, CsvOptions options, int mostColumns) => Read(path, options, (sheet, separator) =>
    {
        int[] columns = options.Columns.Count > 0 ? [.. options.Columns.Select(name => Named(sheet, name))] : [.. Variables(sheet, options.Note)];
        if (columns.Length > mostColumns)
        {
            throw new InputException($"There are {columns.Length} columns; the limit is {mostColumns}. Choose some with --columns.");
        }

        Table table = Parse(sheet, columns, separator, options.Decimal);
        CheckObservations(table);
        return table;
    });

    /// <summary>Reads a square table of weights between these nodes. A first column of row labels is skipped.</summary>
    public static Matrix ReadWeights(string path, IReadOnlyList<string> names) => Read(path, new CsvOptions(), (sheet, separator) =>
    {
        int labels = sheet.Names.Length > names.Count ? 1 : 0;
        return sheet.Rows.Count == names.Count && sheet.Names[labels..].Select(TableWriter.AsText).SequenceEqual(names.Select(TableWriter.AsText))
            ? Parse(sheet, [.. Enumerable.Range(labels, names.Count)], separator, null).Values
            : throw new InputException($"The weights need the data's header, {string.Join(", ", names.Select(Quote))}, and {names.Count} rows.");
    });

    private static T Read<T>(string path, CsvOptions options, Func<Sheet, char, T> interpret)
    {
        try
        {
            string text = Decoder.Read(path, options);
            char separator = Splitter.FindSeparator(text);
            return interpret(Sheet.Find(Splitter.Split(text, separator), options), separator);
        }
        catch (InputException error)
        {
            throw new InputException($"{path}: {error.Message}");
        }
    }

    private static Table Parse(Sheet sheet, int[] columns, char separator, DecimalMark? givenMark)
    {
        CheckColumns(sheet, columns);
        DecimalMark mark = givenMark ?? Numbers.FindMark(from row in sheet.Rows from column in columns select (row.Line, row[column]), separator);
        return new Table(
            [.. columns.Select(column => sheet.Names[column])],
            Matrix.From(sheet.Rows.Count, columns.Length, (row, i) => Value(sheet.Rows[row], columns[i], sheet.Names[columns[i]], mark)));
    }

    private static void CheckObservations(Table table)
    {
        if (table.Names.Count < 2 || table.Values.Rows < 2)
        {
            throw new InputException($"A graph needs 2 columns and 2 rows of numbers or more; this has {table.Names.Count} and {table.Values.Rows}.");
        }

        foreach ((int column, string name) in table.Names.Index())
        {
            double[] values = table.Values.Column(column);
            double range = values.Max() - values.Min();
            if (range < SmallestRange)
            {
                throw new InputException(range == 0
                    ? $"Column {Quote(name)} is constant, so it says nothing about the graph. Remove it, or give --columns."
                    : $"Column {Quote(name)} varies by less than {SmallestRange:0e0}. Change its unit.");
            }
        }
    }

    private static int Named(Sheet sheet, string name) => sheet.Names.Count(other => other == name) == 1
        ? Array.IndexOf(sheet.Names, name)
        : throw new InputException($"--columns names {Quote(name)}, which is not the name of one column. The header has {string.Join(", ", sheet.Names.Select(Quote))}.");

    private static IEnumerable<int> Variables(Sheet sheet, Action<string> note)
    {
        bool first = true;
        foreach ((int column, string name) in sheet.Names.Index())
        {
            string[] cells = [.. sheet.Column(column)];
            if (name.Length == 0 && Array.TrueForAll(cells, cell => cell.Length == 0))
            {
                continue;
            }

            if (sheet.Rows.Find(row => Labels.IsSummary(row[column])) is { } summary)
            {
                throw new InputException($"Line {summary.Line} is marked {Quote(summary[column])}, so it is not an observation. Remove it.");
            }

            if (Labels.Kind(name, cells, first) is { } kind)
            {
                note($"Column {(name.Length > 0 ? Quote(name) : column + 1)} holds {kind}, and is left out. To choose the columns, give --columns.");
            }
            else
            {
                yield return column;
            }

            first = false;
        }
    }

    private static void CheckColumns(Sheet sheet, int[] columns)
    {
        HashSet<string> seen = [];
        foreach (int column in columns)
        {
            string name = sheet.Names[column];
            if (name.Length == 0 || !seen.Add(name))
            {
                throw new InputException(name.Length == 0
                    ? $"Column {column + 1} has no name. If the header is on another line, give --header."
                    : $"Two columns are named {Quote(name)}.");
            }

            if (!sheet.Column(column).Any(Numbers.IsNumber) && sheet.Rows.Find(row => !Numbers.IsMissing(row[column])) is { } example)
            {
                throw new InputException($"Column {Quote(name)} holds text, such as {Quote(example[column])} on line {example.Line}. Remove it, or give --columns.");
            }
        }
    }

    private static double Value(Record row, int column, string name, DecimalMark mark)
    {
        string cell = row[column];
        double? value = Numbers.Parse(cell, mark);
        if (value is >= -LargestValue and <= LargestValue)
        {
            return value.Value;
        }

        string cause =
            value is not null ? $"{Quote(cell)} is too large; the limit is {LargestValue:0e0}. Change the column's unit."
            : Numbers.IsMissing(cell) ? "the value is missing. Fill it in, or remove the row."
            : Numbers.IsNumber(cell) ? $"{Quote(cell)} does not fit the file's decimal {(mark == DecimalMark.Point ? "point" : "comma")}."
            : $"{Quote(cell)} is not a number.";
        throw new InputException($"Line {row.Line}, column {Quote(name)}: {cause}");
    }

    private static string Quote(string text) =>
        $"'{string.Concat(text.Take(LongestQuote).Select(symbol => char.IsControl(symbol) ? ' ' : symbol))}{(text.Length > LongestQuote ? "..." : "")}'";
}
