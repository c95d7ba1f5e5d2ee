using ScottPlot;
using ScottPlot.TickGenerators;

namespace NoisySqp.Benchmarks.Reports;

/// <summary>The look that the plots share.</summary>
internal static class Charts
{
    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart.</summary>
    public static IReadOnlyList<Color> Palette { get; } = Color.FromHex(["#0072B2", "#E69F00", "#009E73", "#CC79A7"]);

    /// <summary>Ticks for an axis that holds base-10 logarithms.</summary>
    public static NumericManual Decades(int first, int last, Func<int, string> label)
    {
        var ticks = new NumericManual();
        for (int power = first; power <= last; power++)
        {
            ticks.AddMajor(power, label(power));
        }

        return ticks;
    }

    /// <summary>Applies to the plots that are made afterwards.</summary>
    public static void ChooseFont() => Fonts.Default = "DejaVu Sans";

    public static void Style(Plot plot)
    {
        plot.Axes.Top.FrameLineStyle.Width = 0;
        plot.Axes.Right.FrameLineStyle.Width = 0;
        plot.Grid.XAxisStyle.IsVisible = false;
        plot.Legend.FontSize = 14;
        plot.Legend.OutlineWidth = 0;
        plot.Legend.ShadowColor = Colors.Transparent;
        plot.Legend.Orientation = Orientation.Horizontal;
        foreach (IAxis axis in new IAxis[] { plot.Axes.Left, plot.Axes.Bottom })
        {
            axis.Label.Bold = false;
            axis.TickLabelStyle.FontSize = 14;
        }
    }
}
