namespace NoisySqp.Cli.Fmus;

/// <summary>The largest FMU, and the longest run of one. docs/fmu.md states each.</summary>
internal static class FmuLimits
{
    public const long ArchiveBytes = 2L << 30;
    public const long UnpackedBytes = 4L << 30;
    public const int Entries = 50_000;
    public const int PathDepth = 32;

    /// <summary>The archive's list of its entries, which is read whole before they can be counted.</summary>
    public const int ListBytes = 16 << 20;

    public const int DescriptionBytes = 128 << 20;
    public const int DescriptionDepth = 32;

    /// <summary>One tag with its attributes, or one stretch of text. The XML parser is slow on a tag with very many.</summary>
    public const int TagBytes = 1 << 20;

    public const int NameLength = 1000;
    public const int Steps = 100_000_000;
}
