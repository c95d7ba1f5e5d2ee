using System.Globalization;
using nietras.SeparatedValues;

namespace NoisySqp.Dag.Csv;

/// <summary>Writes plain CSV: UTF-8, commas and decimal points.</summary>
internal static class TableWriter
{
    public static string Format(Table table)
    {
        using SepWriter writer = Sep.New(',').Writer(options => options with { WriteHeader = false, Escape = true }).ToText();
        Write(writer, [.. table.Names.Select(AsText)]);
        for (int row = 0; row < table.Values.Rows; row++)
        {
            Write(writer, [.. table.Values.Row(row).ToArray().Select(value => value.ToString(CultureInfo.InvariantCulture))]);
        }

        return writer.ToString();
    }

    /// <summary>Marks a name that a spreadsheet would run as a formula.</summary>
    public static string AsText(string name) => name is ['=' or '+' or '-' or '@', ..] ? "'" + name : name;

    private static void Write(SepWriter writer, string[] cells)
    {
        using SepWriter.Row row = writer.NewRow();
        foreach ((int column, string cell) in cells.Index())
        {
            row[column].Set(cell);
        }
    }
}
