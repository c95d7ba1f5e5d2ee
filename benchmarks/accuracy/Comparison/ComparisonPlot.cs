using NoisySqp.Benchmarks.Reports;
using NoisySqp.Benchmarks.Scoring;
using ScottPlot;

namespace NoisySqp.Benchmarks.Comparison;

/// <summary>Bars of each contender's ratio to the statistical limit, in a group for each row.</summary>
internal static class ComparisonPlot
{
    private const double BarWidth = 0.2;

    public static void Save(string path, IReadOnlyList<Standing> standings)
    {
        Charts.ChooseFont();
        using var plot = new Plot();
        List<Row> rows = [.. standings.Select(standing => standing.Row).Distinct()];
        foreach ((int index, Contender contender) in Contender.All.Index())
        {
            double offset = (index - ((Contender.All.Count - 1) / 2.0)) * BarWidth;
            ScottPlot.Plottables.BarPlot bars = plot.Add.Bars(standings.Where(standing => standing.Contender == contender).Select(standing => new Bar
            {
                Position = rows.IndexOf(standing.Row) + offset,
                Value = Math.Log10(standing.Score.Ratio),
                Size = 0.92 * BarWidth,
                FillColor = Charts.Palette[index],
                LineWidth = 0,
                Label = standing.Score.Ratio < 9.95 ? $"{standing.Score.Ratio:F1}" : $"{standing.Score.Ratio:F0}",
            }).ToArray());
            bars.LegendText = contender.Name;
            bars.ValueLabelStyle.FontSize = 13;
            bars.ValueLabelStyle.Bold = !contender.NeedsBatch;
        }

        double top = (1.2 * standings.Max(standing => Math.Log10(standing.Score.Ratio))) + 0.1;
        plot.Title($"Distance to the solution at equal budgets, on {standings[0].Score.Problems.Count} problems (lower is better)", 19);
        plot.YLabel("Multiples of the statistical limit");
        plot.Axes.Left.TickGenerator = Charts.Decades(0, (int)top, power => $"{Math.Pow(10, power):N0}");
        plot.Axes.Bottom.SetTicks(Generate.Consecutive(rows.Count), [.. rows.Select(Label)]);
        plot.Axes.Bottom.MinimumSize = 70;
        plot.Axes.SetLimits(-0.55, rows.Count - 0.45, 0, top);
        plot.ShowLegend(Alignment.UpperCenter);
        Charts.Style(plot);
        plot.ScaleFactor = 1.5;
        plot.SavePng(path, 1800, 780);
    }

    private static string Label(Row row) =>
        $"{(row.HasGradient ? "Gradients" : "Values only")}\n{(row.Seeded ? "seeds repeat" : "fresh noise")}\n{row.Budget:N0} samples";
}
