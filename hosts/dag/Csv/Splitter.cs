using nietras.SeparatedValues;

namespace NoisySqp.Dag.Csv;

/// <summary>A row of trimmed cells, and the line where it starts. Cells past its end read as empty.</summary>
internal sealed record Record(int Line, string[] Cells)
{
    public string this[int column] => column < Cells.Length ? Cells[column] : "";
}

/// <summary>From text to rows of cells.</summary>
internal static class Splitter
{
    public const int MostCellsInRow = 1000;
    public const int MostCells = 5_000_000;
    private const int SampleRows = 200;
    private static readonly char[] Separators = ['\t', ';', '|', ',', ' '];

    /// <summary>The separator under which the first rows hold the largest share of numbers.</summary>
    public static char FindSeparator(string text) => Separators.MaxBy(separator =>
        Rows(text, separator).Take(SampleRows).Sum(row => row.Cells.Length < 2 ? 0 : (double)row.Cells.Count(Numbers.IsNumber) / row.Cells.Length));

    /// <summary>The rows that are not blank, without their empty last cells.</summary>
    public static List<Record> Split(string text, char separator)
    {
        List<Record> records = [];
        int cells = 0;
        foreach (Record record in Rows(text, separator))
        {
            cells += record.Cells.Length;
            if (record.Cells.Length > MostCellsInRow || cells > MostCells)
            {
                throw new InputException($"Line {record.Line}: there are too many cells; the limits are {MostCellsInRow} in a row and {MostCells:N0} in all.");
            }

            records.Add(record);
        }

        return records;
    }

    private static IEnumerable<Record> Rows(string text, char separator)
    {
        using SepReader reader = Sep.New(separator)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true, Unescape = true, Trim = SepTrim.Outer })
            .FromText(text);
        while (Advance(reader))
        {
            if (Current(reader, separator) is { Cells.Length: > 0 } record)
            {
                yield return record;
            }
        }
    }

    private static bool Advance(SepReader reader)
    {
        try
        {
            return reader.MoveNext();
        }
        catch (NotSupportedException)
        {
            throw new InputException("A row runs on for millions of characters. A quote may not be closed.");
        }
    }

    private static Record Current(SepReader reader, char separator)
    {
        SepReader.Row row = reader.Current;
        List<string> cells = [];
        for (int i = 0; i < row.ColCount && cells.Count <= MostCellsInRow; i++)
        {
            // A run of spaces aligns columns, and marks no empty cells.
            if (row[i].Span.Trim() is var cell && (separator != ' ' || !cell.IsEmpty))
            {
                cells.Add(cell.ToString());
            }
        }

        int length = cells.Count > MostCellsInRow ? cells.Count : cells.FindLastIndex(cell => cell.Length > 0) + 1;

        // Sep reads the first row ahead, and then numbers it as the second.
        return new Record(row.RowIndex == 0 ? 1 : row.LineNumberFrom, [.. cells.Take(length)]);
    }
}
