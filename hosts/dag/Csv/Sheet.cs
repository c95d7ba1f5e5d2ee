namespace NoisySqp.Dag.Csv;

/// <summary>A file's rows, sorted into the names of the columns and the data under them.</summary>
internal sealed record Sheet(string[] Names, List<Record> Rows)
{
    public static Sheet Find(List<Record> records, CsvOptions options)
    {
        if (!records.Exists(record => record.Cells.Any(Numbers.IsNumber)))
        {
            throw new InputException("There are no numbers in this file.");
        }

        int width = records.Where(record => record.Cells.Any(Numbers.IsNumber)).CountBy(record => record.Cells.Length).MaxBy(pair => (pair.Value, pair.Key)).Key;
        int header = options.HeaderLine is { } line ? Given(records, line) : FindHeader(records, width, options.Note);
        if (header > 0 && options.HeaderLine is null)
        {
            options.Note($"The header is on line {records[header].Line}, and what is above it is skipped.");
        }

        List<Record> rows = records[(header + 1)..];
        if (rows.Take(2).FirstOrDefault(IsAllText) is { } text && (text == rows[0] || header < 0))
        {
            // A title over a header looks just like a header over units.
            options.Note(options.HeaderLine is > 0
                ? $"Line {text.Line} holds only text, such as units, and is skipped."
                : throw new InputException($"Line {text.Line} holds only text, so the header is in doubt. Give its line with --header."));
            rows.RemoveAt(0);
        }

        string[] names = header < 0 ? [.. Enumerable.Range(1, width).Select(column => $"x{column}")] : NamesIn(records[header], rows, width);
        if (rows.Find(row => row.Cells.Length > names.Length) is { } wide)
        {
            throw new InputException($"Line {wide.Line} has {wide.Cells.Length} cells, but there are {names.Length} named columns.");
        }

        return rows.Count > 0 ? new Sheet(names, rows) : throw new InputException("There are no rows under the header.");
    }

    public IEnumerable<string> Column(int column) => Rows.Select(row => row[column]);

    private static int Given(List<Record> records, int line) =>
        records.FindIndex(record => record.Line == line) is var index && (index >= 0 || line == 0)
            ? index
            : throw new InputException($"--header is {line}, but no row starts on that line.");

    /// <summary>The header's index, or -1. A damaged first row of data must not pass for the header, nor for a title.</summary>
    private static int FindHeader(List<Record> records, int width, Action<string> note)
    {
        int firstData = records.FindIndex(record => LooksLikeData(record, width));
        if (firstData < 0)
        {
            firstData = records.FindIndex(record => record.Cells.Length == width && record.Cells.Any(Numbers.IsNumber));
        }

        int firstFull = records.FindIndex(0, firstData, record => IsFull(record, width));
        if (firstFull >= 0)
        {
            return firstFull;
        }

        if (HasNumbersForNames(records, firstData))
        {
            note($"The whole numbers on line {records[firstData].Line} are taken for names. If they are data, give --header 0.");
            return firstData;
        }

        if (firstData == 0)
        {
            note("The first row holds numbers, so the columns are named x1, x2 and so on. If it is a header, give --header 1.");
        }

        return firstData - 1;
    }

    private static bool IsAllText(Record record) => !record.Cells.Any(Numbers.IsNumber) && !record.Cells.All(Numbers.IsMissing);

    private static bool LooksLikeData(Record record, int width) =>
        record.Cells.Length >= width && 2 * record.Cells.Count(Numbers.IsNumber) >= record.Cells.Count(cell => cell.Length > 0) && record.Cells.Any(Numbers.IsNumber);

    /// <summary>Whether the row reaches the last column with no gap, which a title seldom does.</summary>
    private static bool IsFull(Record record, int width) => record.Cells.Length >= width && !record.Cells.SkipWhile(cell => cell.Length == 0).Contains("");

    /// <summary>Distinct whole numbers above decimals, such as years, or the 0, 1, 2 of a table with no names.</summary>
    private static bool HasNumbersForNames(List<Record> records, int index)
    {
        long?[] wholes = [.. records[index].Cells.SkipWhile(cell => cell.Length == 0).Select(Numbers.Whole)];
        return wholes.All(whole => whole is >= 0) && wholes.Distinct().Count() == wholes.Length
            && records.Skip(index + 1).Take(20).All(record => record.Cells.Any(cell => Numbers.Whole(cell) is null && Numbers.IsNumber(cell)));
    }

    private static string[] NamesIn(Record header, List<Record> rows, int width)
    {
        // NumPy marks its header as a comment, and R leaves out the cell above the row names.
        string[] names = header.Cells switch
        {
            ["#", .. var rest] when rest.Length == width => rest,
            [['#', ' ', .. var first], .. var rest] => [first, .. rest],
            _ => header.Cells,
        };
        return names.Length == width - 1 && Labels.IsCounter([.. rows.Select(row => row[0])]) ? ["", .. names] : names;
    }
}
