using System.Globalization;

namespace NoisySqp.Cli;

internal static class Numbers
{
    /// <summary>The shortest text that reads back as the same double.</summary>
    public static string Exact(double value) => (value + 0.0).ToString("R", CultureInfo.InvariantCulture).Replace('E', 'e');

    public static string Rounded(double value, int digits) =>
        double.IsFinite(value) ? (value + 0.0).ToString($"g{digits}", CultureInfo.InvariantCulture) : "-";
}
