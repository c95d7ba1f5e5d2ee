using System.Net;

namespace NoisySqp.Cli.Reports.Charts;

internal static class Markup
{
    /// <summary>Any text, as it must be written in HTML or XML to stay text.</summary>
    public static string Escape(string text) => WebUtility.HtmlEncode(string.Concat(Messages.Printable(text).Where(c => c < '\uFFFE')));

    public static string Element(string name, string text) => $"<{name}>{Escape(text)}</{name}>\n";
}
