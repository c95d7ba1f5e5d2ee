using NoisySqp.Cli.Reports.Charts;
using NoisySqp.Cli.Tuning;

namespace NoisySqp.Cli.Reports.Page;

/// <summary>The result as one page that loads nothing and runs no script. It is well-formed XML too.</summary>
internal static class HtmlReport
{
    private const int MostRows = 500;

    private const string Style = """
        body { font: 15px/1.45 system-ui, sans-serif; color: #111; background: #fff; max-width: 1120px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
        h1 { font-size: 1.6em; border-left: 6px solid #c62828; padding-left: 0.5em }
        .success h1 { border-color: #2e7d32 }
        h2 { font-size: 1.25em; margin: 1.8em 0 0.3em; border-bottom: 1px solid #ccc }
        h3 { font-size: 1em; margin: 1em 0 0 }
        small { display: block; color: #555; margin: 0.4em 0 }
        table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums }
        th, td { text-align: left; vertical-align: top; padding: 0.2em 1.6em 0.2em 0; border-bottom: 1px solid #e6e6e6; overflow-wrap: break-word }
        pre { margin: 0.3em 0; padding: 0.4em; background: #f4f4f4; white-space: pre-wrap; overflow-wrap: anywhere }
        figure { margin: 0; display: flex; flex-wrap: wrap }
        figure > svg { max-width: 100%; height: auto; break-inside: avoid }
        """;

    public static string Render(Report report, Problem problem, RunPlot plot)
    {
        var summary = new Summary(report);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8"/>
            <meta name="viewport" content="width=device-width, initial-scale=1"/>
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
            {Markup.Element("title", summary.Title)}<style>
            {Style}
            {Chart.Style}
            </style>
            </head>
            <body class="{(report.Success ? "success" : "failure")}">
            <section id="result">
            {Markup.Element("h1", summary.Title)}{Markup.Element("p", report.Message)}{Markup.Element("p", summary.Cost)}
            {string.Concat(summary.Tables.Select(Render))}
            <small>± is one standard error. What was measured before is the mean of the runs at the start.</small>
            {Kept("the best run", report.BestFolder)}{Kept("the last failed run", report.FailureFolder)}</section>
            <section id="progress">
            <h2>Progress</h2>
            {Markup.Element("small", plot.Legend)}<figure>
            {string.Concat(plot.Charts(report, costWidth: 1120, variableWidth: 373).Select(chart => chart.Svg))}</figure>
            </section>
            <section id="outputs">
            <h2>Around the answer</h2>
            {new SliceSection(report, problem).Render()}</section>
            <section id="failures">
            <h2>Failed runs</h2>
            {FailureSection.Render(report)}</section>
            </body>
            </html>

            """;
    }

    private static string Kept(string run, string? folder) => folder is null ? "" : Markup.Element("p", $"The files of {run} are in {folder}.");

    private static string Render(Table table)
    {
        static string Row(string kind, string[] cells) => $"<tr>{string.Concat(cells.Select(cell => Markup.Element(kind, cell)))}</tr>\n";
        string rest = table.Rows.Length > MostRows ? Markup.Element("small", $"These are the first {MostRows} of {table.Rows.Length}.") : "";
        return $"<table>\n{Row("th", table.Headings)}{string.Concat(table.Rows.Take(MostRows).Select(row => Row("td", row)))}</table>\n{rest}";
    }
}
