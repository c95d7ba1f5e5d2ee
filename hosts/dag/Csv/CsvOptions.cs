namespace NoisySqp.Dag.Csv;

internal enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>What the user has said about a file. Whatever is left unset is worked out from the file.</summary>
internal sealed record CsvOptions
{
    public string? Encoding { get; init; }

    public DecimalMark? Decimal { get; init; }

    /// <summary>The header's line, from 1, or 0 for a file with none.</summary>
    public int? HeaderLine { get; init; }

    /// <summary>The columns to read. If there are none, all are read but an index or a date.</summary>
    public IReadOnlyList<string> Columns { get; init; } = [];

    /// <summary>Hears of each guess that the reader makes.</summary>
    public Action<string> Note { get; init; } = _ => { };
}
