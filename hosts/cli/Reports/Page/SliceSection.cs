using NoisySqp.Cli.Earlier;
using NoisySqp.Cli.Reports.Charts;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Reports.Page;

/// <summary>Each output against each variable, with its band and its limits. An output's panels share one scale.</summary>
internal sealed class SliceSection(Report report, Problem problem)
{
    private const int MostOutputs = 12, MostVariables = 8, MostRules = 4;
    private const int PageWidth = 1120, MostColumns = 4, Height = 210;

    /// <summary>The places along a panel at which the limits are found.</summary>
    private const int LineSteps = 30, ShadeSteps = 300;

    /// <summary>A limit or a band that lies more spans than this from the rest would flatten them.</summary>
    private const double LimitSpans = 3, BandSpans = 0.5;
    private readonly SliceLimits limits = new(problem, report.Result);
    private readonly ProblemFile file = report.File;
    private readonly EarlierRun[] runs = [.. report.Imported, .. report.Runs.Select(run => new EarlierRun(run.Run, run.Outcome))];

    public string Render()
    {
        int[] free = [.. Enumerable.Range(0, file.Variables.Count).Where(j => file.Variables[j].Min < file.Variables[j].Max)];
        if (free.Length == 0 || runs.All(run => run.Outcome.Failed))
        {
            return Markup.Element("p", free.Length == 0 ? "Every variable is fixed." : "No run gave a result.");
        }

        int[] variables = [.. free.Take(MostVariables)];
        using var sketch = new Sketch(problem, report.Result.X, [.. runs.Select(run => run.Run.X)], [.. runs.Select(run => run.Run.Seed)]);
        string legend = "Each panel varies one variable, with the others at the answer (the ring). The line is a fit of the runs nearby, with its 95% band. "
            + "Dots are some of those runs, less what the fit puts down to the other variables, and crosses are failed runs. "
            + "Where the runs cannot show what a variable does by itself, there is no line, and they are as measured. A dashed line is a limit, and grey is barred by an exact constraint."
            + (file.Variables.Count > Sketch.MostVariables ? $" With over {Sketch.MostVariables} variables there is no fit." : "")
            + (file.Outputs.Count > MostOutputs ? $" Of {file.Outputs.Count} outputs, {MostOutputs} are shown." : "")
            + (free.Length > MostVariables ? $" Of {free.Length} variables, the first {MostVariables} are shown." : "");
        return Markup.Element("small", legend) + string.Concat(ChooseOutputs().Select(output => Figure(sketch, output, variables)));
    }

    private static double[] Places(Scale scale, int steps) => [.. Enumerable.Range(0, steps + 1).Select(i => double.Lerp(scale.Low, scale.High, i / (double)steps))];

    /// <summary>Those whose limits are least sure, and then those in a formula. They keep the file's order.</summary>
    private IEnumerable<int> ChooseOutputs() => Enumerable.Range(0, file.Outputs.Count)
        .OrderByDescending(k => file.Outputs[k].Name == file.Objective?.Text.Trim())
        .ThenBy(k => limits.RowsOn(k).Select(i => report.Result.ConstraintProbabilities[i]).DefaultIfEmpty(double.PositiveInfinity).Min())
        .ThenByDescending(k => file.IsInFormula(file.Outputs[k].Name))
        .Take(MostOutputs).Order();

    private string Figure(Sketch sketch, int output, int[] variables)
    {
        string name = file.Outputs[output].Name;
        int[] rows = [.. limits.RowsOn(output).OrderBy(i => report.Result.ConstraintProbabilities[i]).Take(MostRules)];
        double answer = file.HasFormulasOfOutputs ? report.Result.Outputs[output] : report.Progress.Cost;
        Sketch.Slice[] slices = sketch.Draw([.. runs.Select(run => run.Outcome.Failed ? double.NaN : run.Outcome.Values[output])], variables);
        Panel[] panels = [.. variables.Zip(slices, (variable, slice) => Lay(variable, slice, output, rows))];
        Scale up = SharedScale(panels, answer);
        int width = PageWidth / Math.Clamp(variables.Length, 2, variables.Length is 5 or 6 ? MostColumns - 1 : MostColumns);
        string rules = string.Join(", ", rows.Select(i => Summary.Rule(file.Constraints[i])));
        return Markup.Element("h3", rules == "" ? name : $"{name} ({rules})")
            + $"<figure>\n{string.Concat(panels.Select(panel => Draw(panel, new Chart(width, Height, panel.Across, up), answer).Render(name, file.Variables[panel.Variable].Name)))}</figure>\n";
    }

    private static Scale SharedScale(Panel[] panels, double answer)
    {
        (double X, double Y, double Margin)[] curves = [.. panels.SelectMany(panel => panel.Slice.Curve)];
        IEnumerable<double> lines = panels.SelectMany(panel => Scale.Usual(panel.Slice.Curve.Select(point => point.Y)));
        double[] shown = [.. Scale.Usual(panels.SelectMany(panel => panel.Slice.Runs).Select(run => run.Y)).Concat(lines).Append(answer).Where(Scale.CanDraw)];
        shown = Scale.WithNear(shown, curves.SelectMany(point => new[] { point.Y - point.Margin, point.Y + point.Margin }), BandSpans);
        return Scale.Over(Scale.WithNear(shown, panels.SelectMany(panel => panel.Limits).Select(line => line[LineSteps / 2].Y), LimitSpans));
    }

    private Panel Lay(int variable, Sketch.Slice slice, int output, int[] rows)
    {
        Scale across = Scale.Over(slice.Runs.Select(run => run.X).Append(report.Result.X[variable])) with { IsWhole = file.Variables[variable].IsInteger };
        return new Panel(variable, slice, across, [.. limits.Lines(rows, output, variable, Places(across, LineSteps))]);
    }

    private Chart Draw(Panel panel, Chart chart, double answer)
    {
        chart.Barred(limits.Barred(panel.Variable, Places(panel.Across, ShadeSteps)));
        chart.Runs(panel.Slice.Runs);
        chart.Failures(runs.Where(run => run.Outcome.Failed).TakeLast(Sketch.MostDots).Select(run => run.Run.X[panel.Variable]));
        chart.Estimate(panel.Slice.Curve);
        Array.ForEach(panel.Limits, chart.Limit);
        chart.Answer(report.Result.X[panel.Variable], answer);
        return chart;
    }

    private sealed record Panel(int Variable, Sketch.Slice Slice, Scale Across, (double X, double Y)[][] Limits);
}
