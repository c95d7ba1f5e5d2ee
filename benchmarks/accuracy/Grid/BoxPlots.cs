using MathNet.Numerics.Statistics;
using NoisySqp.Benchmarks.Reports;
using ScottPlot;

namespace NoisySqp.Benchmarks.Grid;

/// <summary>The paper's figure: a box of log distances for each noise level and batch size, early and late.</summary>
internal static class BoxPlots
{
    private const double SmallestDistance = 1e-12;

    public static void Save(string path, string title, IReadOnlyList<GridRun> runs)
    {
        double[] logs = [.. runs.SelectMany(run => new[] { Log(run.Early), Log(run.Late) })];
        (int Low, int High) decades = ((int)Math.Floor(logs.Min() - 0.05), (int)Math.Ceiling(logs.Max() + 0.05));
        Charts.ChooseFont();
        var figure = new Multiplot { Layout = new ScottPlot.MultiplotLayouts.Columns() };
        figure.AddPlots(2);
        Draw(figure.GetPlot(0), $"{title} after {GridRun.EarlyIterations} iterations", runs, run => run.Early, decades);
        Draw(figure.GetPlot(1), $"{title} after {GridRun.LateIterations} iterations", runs, run => run.Late, decades);
        figure.SavePng(path, 1300, 520);
    }

    private static void Draw(Plot plot, string title, IReadOnlyList<GridRun> runs, Func<GridRun, double> distance, (int Low, int High) decades)
    {
        int[] batches = [.. runs.Select(run => run.Batch).Distinct()];
        double[] noises = [.. runs.Select(run => run.Noise).Distinct()];
        double width = 0.8 / noises.Length;
        foreach ((int level, double noise) in noises.Index())
        {
            Color colour = Charts.Palette[level % Charts.Palette.Count];
            plot.Legend.ManualItems.Add(new LegendItem { LabelText = $"noise {noise}", FillColor = colour });
            foreach ((int slot, int batch) in batches.Index())
            {
                double[] logs = [.. runs.Where(run => run.Noise == noise && run.Batch == batch).Select(run => Log(distance(run)))];
                AddBox(plot, slot - 0.4 + ((level + 0.5) * width), 0.8 * width, logs, colour);
            }
        }

        plot.Title(title);
        plot.XLabel("Batch size");
        plot.YLabel("Distance to the solution");
        plot.Axes.Bottom.SetTicks(Generate.Consecutive(batches.Length), [.. batches.Select(batch => $"{batch:N0}")]);
        plot.Axes.Left.TickGenerator = Charts.Decades(decades.Low, decades.High, power => $"1e{power}");
        plot.Axes.SetLimits(-0.6, batches.Length - 0.4, decades.Low, decades.High + (0.1 * (decades.High - decades.Low)));
        plot.ShowLegend(Alignment.UpperRight);
        Charts.Style(plot);
    }

    /// <summary>Tukey's box: whiskers reach the last runs within 1.5 interquartile ranges, and the rest are dots.</summary>
    private static void AddBox(Plot plot, double position, double width, double[] logs, Color colour)
    {
        double lower = logs.LowerQuartile();
        double upper = logs.UpperQuartile();
        double reach = 1.5 * (upper - lower);
        ILookup<bool, double> inside = logs.ToLookup(value => value >= lower - reach && value <= upper + reach);
        plot.Add.Box(new Box
        {
            Position = position,
            Width = width,
            BoxMin = lower,
            BoxMiddle = logs.Median(),
            BoxMax = upper,
            WhiskerMin = inside[true].Min(),
            WhiskerMax = inside[true].Max(),
        }).FillColor = colour;
        double[] outliers = [.. inside[false]];
        plot.Add.Markers(Generate.Repeating(outliers.Length, position), outliers, size: 4, color: colour);
    }

    private static double Log(double distance) => Math.Log10(Math.Max(distance, SmallestDistance));
}
