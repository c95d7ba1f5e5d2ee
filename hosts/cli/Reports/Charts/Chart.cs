using System.Text;

namespace NoisySqp.Cli.Reports.Charts;

/// <summary>One panel in SVG. Marks are drawn in the order given, and what cannot be drawn is left out.</summary>
internal sealed class Chart(int width, int height, Scale across, Scale up)
{
    /// <summary>For the page or the picture that holds the charts.</summary>
    public const string Style = """
        svg text { font: 11px sans-serif; fill: #555 }
        svg .name { font-size: 12px; fill: #111 }
        .grid { stroke: #e6e6e6 }
        .frame { fill: none; stroke: #aaa }
        .runs { fill: #555; fill-opacity: 0.35 }
        .beyond { fill: #d97706 }
        .band { fill: #1f5fa8; fill-opacity: 0.2 }
        .estimate { fill: none; stroke: #1f5fa8; stroke-width: 2; stroke-linejoin: round }
        .limit { fill: none; stroke: #c62828; stroke-width: 1.5; stroke-dasharray: 6 3 }
        .failed { fill: none; stroke: #c62828; stroke-width: 1.5 }
        .barred { fill: #000; fill-opacity: 0.08 }
        .answer { fill: #fff; stroke: #111; stroke-width: 2 }
        """;

    private const int Top = 22, Bottom = 36, Right = 16, LeastLeft = 56, Letter = 7;

    /// <summary>The pixels that a tick needs along each axis.</summary>
    private const int TickWidth = 55, TickHeight = 24;
    private readonly StringBuilder marks = new();
    private readonly int left = Math.Max(LeastLeft, 8 + (Letter * up.Ticks(TicksUp(height)).Select(tick => tick.Label.Length).DefaultIfEmpty().Max()));

    private int Floor => height - Bottom;

    /// <summary>Dots. One that is off the scale is a triangle at the edge.</summary>
    public void Runs(IEnumerable<(double X, double Y)> points)
    {
        marks.Append("<g class=\"runs\">");
        foreach ((double x, double y) in points.Where(point => IsAcross(point.X) && double.IsFinite(point.Y)))
        {
            marks.Append(
                y > up.High ? $"<path class=\"beyond\" d=\"M{X(x):0.#} {Top}l4 7h-8z\"/>"
                : y < up.Low ? $"<path class=\"beyond\" d=\"M{X(x):0.#} {Floor}l4 -7h-8z\"/>"
                : $"<circle cx=\"{X(x):0}\" cy=\"{Y(y):0}\" r=\"2\"/>");
        }

        marks.Append("</g>");
    }

    public void Failures(IEnumerable<double> places) =>
        Path("failed", string.Concat(places.Where(IsAcross).Select(x => $"M{X(x) - 3:0} {Floor - 8}l6 6m0 -6l-6 6").Distinct()));

    /// <summary>A line with its band, which has this margin on each side.</summary>
    public void Estimate(IReadOnlyList<(double X, double Y, double Margin)> points)
    {
        (double X, double Y, double Margin)[] known = [.. points.Where(point => Scale.CanDraw(point.Margin))];
        Path("band", Line([.. known.Select(point => (point.X, point.Y + point.Margin)), .. Enumerable.Reverse(known).Select(point => (point.X, point.Y - point.Margin))]));
        Path("estimate", Line(points.Select(point => (point.X, point.Y))));
    }

    public void Limit(IEnumerable<(double X, double Y)> points) => Path("limit", Line(points));

    /// <summary>Shades stretches of the horizontal axis.</summary>
    public void Barred(IEnumerable<(double From, double To)> stretches) =>
        Path("barred", string.Concat(stretches.Select(stretch => $"M{X(stretch.From):0} {Top}H{X(stretch.To):0}V{Floor}H{X(stretch.From):0}z")));

    public void Answer(double x, double y) => marks.Append(Scale.CanDraw(y) ? $"<circle class=\"answer\" cx=\"{X(x):0.#}\" cy=\"{Y(y):0.#}\" r=\"4\"/>" : "");

    /// <summary>An <c>svg</c> element, with the names of what is drawn and of what it is drawn against.</summary>
    public string Render(string name, string against)
    {
        var svg = new StringBuilder($"<svg width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\">");
        svg.Append(Markup.Element("title", $"{name} against {against}"));
        (double Value, string Label)[] ticks = [.. across.Ticks((width - left - Right) / TickWidth + 1)];
        int stride = ticks.Sum(tick => (tick.Label.Length + 1) * Letter) > width - left ? 2 : 1;
        foreach ((double value, string label) in ticks.Where((_, i) => i % stride == 0))
        {
            svg.Append($"<path class=\"grid\" d=\"M{X(value):0.#} {Top}V{Floor}\"/><text x=\"{X(value):0.#}\" y=\"{Floor + 14}\" text-anchor=\"middle\">{label}</text>");
        }

        foreach ((double value, string label) in up.Ticks(TicksUp(height)))
        {
            svg.Append($"<path class=\"grid\" d=\"M{left} {Y(value):0.#}H{width - Right}\"/><text x=\"{left - 5}\" y=\"{Y(value) + 4:0.#}\" text-anchor=\"end\">{label}</text>");
        }

        // An inner svg clips its marks, and needs no id that would have to be unique on a page.
        string box = $"x=\"{left}\" y=\"{Top}\" width=\"{width - left - Right}\" height=\"{Floor - Top}\"";
        return svg.Append($"<svg {box} viewBox=\"{left} {Top} {width - left - Right} {Floor - Top}\">{marks}</svg><rect class=\"frame\" {box}/>")
            .Append($"<text class=\"name\" x=\"{left}\" y=\"{Top - 6}\">{Label(name)}</text>")
            .Append($"<text class=\"name\" x=\"{(left + width - Right) / 2}\" y=\"{height - 6}\" text-anchor=\"middle\">{Label(against)}</text></svg>\n")
            .ToString();
    }

    private static int TicksUp(int height) => (height - Top - Bottom) / TickHeight + 1;

    private string Label(string text) => Markup.Escape(Table.Shorten(text, (width - left) / Letter));

    private bool IsAcross(double x) => x >= across.Low && x <= across.High;

    private double X(double x) => double.Lerp(left, width - Right, across.Place(x));

    /// <summary>Far off the scale is as good as farther, and viewers lose huge coordinates.</summary>
    private double Y(double y) => double.Lerp(Floor, Top, Math.Clamp(up.Place(y), -20, 20));

    private string Line(IEnumerable<(double X, double Y)> points) =>
        string.Concat(points.Where(point => Scale.CanDraw(point.Y)).Select((point, i) => $"{(i == 0 ? 'M' : ' ')}{X(point.X):0.#} {Y(point.Y):0.#}"));

    private void Path(string kind, string steps) => marks.Append(steps == "" ? "" : $"<path class=\"{kind}\" d=\"{steps}\"/>");
}
