using System.Globalization;

namespace NoisySqp.Cli;

internal static class Numbers
{
    /// <summary>The shortest text that reads back as the same double.</summary>
    public static string Exact(double value) => (value + 0.0).ToString("R", CultureInfo.InvariantCulture).Replace('E', 'e');

    public static string Rounded(double value, int digits) =>
        double.IsFinite(value) ? (value + 0.0).ToString($"g{digits}", CultureInfo.InvariantCulture) : "-";

    public static string Duration(double seconds) => (long)Math.Ceiling(seconds) switch
    {
        >= 3600 and var whole => $"{whole / 3600} h {whole / 60 % 60} min",
        >= 60 and var whole => $"{whole / 60} min {whole % 60} s",
        var whole => $"{whole} s",
    };
}
