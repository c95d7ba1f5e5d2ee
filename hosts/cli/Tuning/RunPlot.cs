using NoisySqp.Cli.Reports;
using NoisySqp.Cli.Reports.Charts;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tuning;

/// <summary>The cost and the variables against the runs, for <c>--plot</c> and the report. Most of the travel is early, so later runs are thinned and drawn closer.</summary>
internal sealed class RunPlot(ProblemFile problem) : IRunObserver
{
    private const int MostVariables = 12;

    /// <summary>So many runs are all kept, on a straight axis. Then each that is kept is later than the last by one part in this many.</summary>
    private const int Few = 100;
    private const int Width = 900, CostHeight = 300, VariableHeight = 170, TitleHeight = 56;
    private const double Band = 1.96;

    /// <summary>The costs of the start and the answer are on the scale unless they lie this many spans from the rest.</summary>
    private const double FarSpans = 100;
    private readonly int shown = Math.Min(problem.Variables.Count, MostVariables);
    private readonly List<Moment> moments = [];
    private long runs;
    private long due;

    public string Legend => "Dots are runs, triangles are off the scale, and crosses failed. Lines are the best estimates, with a 95% band."
        + (shown < problem.Variables.Count ? $" The first {shown} variables are shown." : "");

    public void Observe(FinishedRun finished, Solver solver)
    {
        if (++runs >= due)
        {
            // There is no best point to draw beside the runs that came before this solver.
            double[] best = solver.Progress.Samples > 0 ? solver.X[..shown].ToArray() : [.. Enumerable.Repeat(double.NaN, shown)];
            moments.Add(new Moment(runs, (finished.BestCost, solver.Progress.CostStandardError), best, finished.Cost, finished.Run.X[..shown], finished.Outcome.Failed));
            due = runs + 1 + (runs / Few);
        }
    }

    /// <summary>The cost's chart, and then each variable's.</summary>
    public IEnumerable<(string Svg, int Height)> Charts(Report report, int costWidth, int variableWidth)
    {
        Progress end = report.Progress;
        Scale across = runs > Few ? new Scale(0.9, 1.1 * runs, IsLogarithmic: true) : new Scale(0, (1.02 * runs) + 1) { IsWhole = true };
        var cost = new Chart(costWidth, CostHeight, across, CostScale(end));
        cost.Runs(moments.Select(moment => ((double)moment.Run, moment.Cost)));
        cost.Failures(moments.Where(moment => moment.Failed).Select(moment => (double)moment.Run));
        cost.Estimate([.. moments.Select(moment => (moment.Run, moment.Estimate.Cost, Band * moment.Estimate.Error)), (Math.Max(runs, 1), end.Cost, Band * end.CostStandardError)]);
        yield return (cost.Render(report.CostName, "run"), CostHeight);

        foreach ((int i, Variable variable) in problem.Variables.Take(shown).Index())
        {
            double answer = report.Result.X[i];
            double[] values = [.. Scale.Usual(moments.Select(moment => moment.Sampled[i])), .. moments.Select(moment => moment.Best[i]), answer];
            var chart = new Chart(variableWidth, VariableHeight, across, Scale.Over(values, mayBeLogarithmic: true) with { IsWhole = variable.IsInteger });
            chart.Runs(moments.Select(moment => ((double)moment.Run, moment.Sampled[i])));
            chart.Estimate([.. moments.Select(moment => (moment.Run, moment.Best[i], double.NaN)), (Math.Max(runs, 1), answer, double.NaN)]);
            yield return (chart.Render(variable.Name, "run"), VariableHeight);
        }
    }

    /// <summary>The charts as one SVG file.</summary>
    public string Picture(Report report)
    {
        (string panels, int top) = ("", TitleHeight);
        foreach ((string svg, int height) in Charts(report, Width, Width))
        {
            (panels, top) = ($"{panels}<g transform=\"translate(0 {top})\">{svg}</g>\n", top + height);
        }

        return $"""
            <svg xmlns="http://www.w3.org/2000/svg" width="{Width}" height="{top}" viewBox="0 0 {Width} {top}">
            <style>{Chart.Style}</style>
            <rect width="100%" height="100%" fill="#fff"/>
            <text class="name" x="16" y="26" style="font-size: 18px">{Markup.Escape(problem.Name)}</text>
            <text x="16" y="46">{Legend}</text>
            {panels}</svg>

            """;
    }

    /// <summary>A wild run is left off, and so are the estimates that it spoiled, which its size shows in their errors.</summary>
    private Scale CostScale(Progress end)
    {
        double[] costs = Scale.Usual(moments.Select(moment => moment.Cost));
        double span = costs.Length > 0 ? costs[^1] - costs[0] : 0;
        double[] estimates = Scale.Usual(moments.Where(moment => moment.Estimate.Error <= span).Select(moment => moment.Estimate.Cost).Distinct());
        return Scale.Over(Scale.WithNear([.. costs, .. estimates], [end.StartCost, end.Cost], FarSpans), mayBeLogarithmic: true);
    }

    private sealed record Moment(long Run, (double Cost, double Error) Estimate, double[] Best, double Cost, double[] Sampled, bool Failed);
}
