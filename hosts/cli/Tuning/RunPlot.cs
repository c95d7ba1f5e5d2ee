using NoisySqp.ProblemFiles;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace NoisySqp.Cli.Tuning;

/// <summary>An SVG of the cost and the variables against the runs. OxyPlot draws it with no native library or fonts.</summary>
internal sealed class RunPlot(OutputFile file, ProblemFile problem) : IRunObserver
{
    private const int MostMoments = 2000;
    private const int MostVariables = 12;
    private const int PanelHeight = 120;
    private static readonly OxyColor Ink = OxyColor.FromRgb(0x1F, 0x5F, 0xA8);
    private static readonly OxyColor Faint = OxyColor.FromArgb(90, 0x70, 0x70, 0x70);
    private readonly int shown = Math.Min(problem.Variables.Count, MostVariables);
    private readonly List<Moment> moments = [];
    private long runs;
    private long stride = 1;

    public void Observe(FinishedRun finished, Solver solver)
    {
        if (runs++ % stride == 0)
        {
            // There is no best point to draw beside the runs that came before this solver.
            double[] best = solver.Progress.Samples > 0 ? solver.X[..shown].ToArray() : [.. Enumerable.Repeat(double.NaN, shown)];
            moments.Add(new Moment(runs, Signed(solver.Progress), best, finished.Cost, finished.Run.X[..shown]));
        }

        if (moments.Count > MostMoments)
        {
            stride *= 2;
            moments.RemoveAll(moment => (moment.Run - 1) % stride != 0);
        }
    }

    public void Save(Result result)
    {
        moments.Add(new Moment(runs, Signed(result.Progress), [.. result.X], double.NaN, [.. result.X]));
        var model = new PlotModel
        {
            Title = string.Concat(Messages.Printable(problem.Name).Where(c => c < '\uFFFE')),
            TitleFontSize = 16,
            Background = OxyColors.White,
            DefaultFont = "sans-serif",
            PlotAreaBorderThickness = default,
            PlotMargins = new OxyThickness(110, 10, 20, 55),
        };
        model.Axes.Add(new LinearAxis
        {
            Position = AxisPosition.Bottom,
            Title = "run (dots are runs, lines are the best estimates, and the band is two standard errors)",
            Minimum = 0,
            AxisTitleDistance = 12,
            AxislineStyle = LineStyle.Solid,
        });

        // The cost's panel is twice as high as the others.
        int rows = shown + 2;
        double[] costs = [.. moments.Select(moment => moment.Cost).Where(CanDraw)];
        bool wideRange = costs.Length > 0 && costs.Min() > 0 && costs.Max() > 30 * costs.Min();
        double floor = wideRange ? costs.Min() / 2 : double.NegativeInfinity;
        Axis costAxis = wideRange ? new LogarithmicAxis() : new LinearAxis();
        AddPanel(model, costAxis, "cost", (shown / (double)rows, 1), moment => (moment.Cost, Math.Max(floor, moment.Progress.Cost)));
        model.Series.Add(Band(costAxis, floor));
        foreach ((int i, Variable variable) in problem.Variables.Take(shown).Index())
        {
            (double, double) place = ((shown - i - 1.0) / rows, (shown - i) / (double)rows);
            AddPanel(model, new LinearAxis(), variable.Name, place, moment => (moment.Sampled[i], moment.Best[i]));
        }

        // Many viewers ignore SVG's text baselines.
        var exporter = new SvgExporter { Width = 900, Height = 130 + (PanelHeight * rows), UseVerticalTextAlignmentWorkaround = true };
        file.Write(exporter.ExportToString(model));
    }

    private void AddPanel(PlotModel model, Axis axis, string title, (double Low, double High) place, Func<Moment, (double Dot, double Line)> values)
    {
        (axis.Position, axis.Title, axis.Key) = (AxisPosition.Left, title, $"{model.Axes.Count}");
        (axis.StartPosition, axis.EndPosition, axis.MaximumMargin) = (place.Low, place.High, 18);
        (axis.AxislineStyle, axis.MajorGridlineStyle, axis.IntervalLength) = (LineStyle.Solid, LineStyle.Dot, 30);
        (axis.MinimumPadding, axis.MaximumPadding, axis.AxisTitleDistance) = (0.05, 0.05, 28);
        axis.LabelFormatter = value => Numbers.Rounded(value, 6);
        model.Axes.Add(axis);

        var dots = new ScatterSeries { YAxisKey = axis.Key, MarkerType = MarkerType.Circle, MarkerSize = 1.5, MarkerFill = Faint };
        var line = new StairStepSeries { YAxisKey = axis.Key, Color = Ink };
        dots.Points.AddRange(moments.Select(moment => new ScatterPoint(moment.Run, values(moment).Dot)).Where(point => CanDraw(point.Y)));
        line.Points.AddRange(moments.Select(moment => new DataPoint(moment.Run, values(moment).Line)).Where(point => CanDraw(point.Y)));
        model.Series.Add(dots);
        model.Series.Add(line);
    }

    private AreaSeries Band(Axis axis, double floor)
    {
        var band = new AreaSeries { YAxisKey = axis.Key, Color = OxyColors.Transparent, Fill = OxyColor.FromAColor(50, Ink) };
        foreach (Moment moment in moments.Where(moment => CanDraw(moment.Progress.Cost) && CanDraw(moment.Progress.CostStandardError)))
        {
            double reach = 2 * moment.Progress.CostStandardError;
            band.Points.Add(new DataPoint(moment.Run, Math.Max(floor, moment.Progress.Cost + reach)));
            band.Points2.Add(new DataPoint(moment.Run, Math.Max(floor, moment.Progress.Cost - reach)));
        }

        return band;
    }

    private Progress Signed(Progress progress) => progress with { Cost = problem.Sign * progress.Cost };

    private static bool CanDraw(double value) => Math.Abs(value) <= Limits.Magnitude;

    private sealed record Moment(long Run, Progress Progress, double[] Best, double Cost, double[] Sampled);
}
