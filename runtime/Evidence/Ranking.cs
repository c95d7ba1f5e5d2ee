using NoisySqp.Linear;
using NoisySqp.Model;

namespace NoisySqp.Evidence;

/// <summary>How good a run is by its own result: first by how many measured rows it breaks, and then by its cost.</summary>
internal readonly record struct Rank(int Broken, double Cost)
{
    public static Rank Worst => new(int.MaxValue, double.PositiveInfinity);

    public bool Beats(Rank other) => Broken < other.Broken || (Broken == other.Broken && Cost < other.Cost);
}

/// <summary>Gives runs their <see cref="Rank"/>.</summary>
internal sealed class Ranking
{
    private readonly Workspace workspace;
    private readonly Formulas? formulas;
    private readonly Vec arguments, scratch;

    public Ranking(Workspace workspace)
    {
        (this.workspace, formulas) = (workspace, workspace.Problem.HasFormulas ? new Formulas(workspace.Problem) : null);
        (arguments, scratch) = (workspace.Arena.Vector(formulas is null ? 0 : workspace.N + workspace.K), workspace.Arena.Vector(formulas?.ScratchLength ?? 0));
    }

    /// <param name="x">The run's point.</param>
    /// <param name="cost">Its cost, which only counts with no formulas.</param>
    /// <param name="outputs">Its outputs, which only count with formulas.</param>
    public Rank Of(ReadOnlySpan<double> x, double cost, ReadOnlySpan<double> outputs)
    {
        int broken = 0;
        if (formulas is not null)
        {
            arguments.Set(x);
            outputs.CopyTo(arguments.Span[x.Length..]);
            cost = Evaluate(0);
            for (int formula = 1; formula < formulas.Count; formula++)
            {
                broken += workspace.Region.Margin(formulas.RowOf(formula), Evaluate(formula)) >= 0 ? 0 : 1;
            }
        }

        return Math.Abs(cost) <= Limits.LargestValue ? new(broken, cost) : Rank.Worst;
    }

    /// <summary>The best observation that has every output that is needed, after two of any stated errors are added to a cost; or -1.</summary>
    public int Best(EvidenceStore evidence)
    {
        (int best, Rank least) = (-1, Rank.Worst);
        for (int i = 0; i < evidence.Count; i++)
        {
            Rank rank = Of(evidence, i);
            (best, least) = rank.Beats(least) ? (i, rank) : (best, least);
        }

        workspace.Work.Charge(2 * evidence.Count);
        return best;
    }

    public Rank Of(EvidenceStore evidence, int index)
    {
        bool isWhole = !evidence[index].IsFailure;
        foreach (int output in formulas is null ? default : formulas.Needed.AsSpan())
        {
            isWhole &= evidence.Outputs.Counts[index, output] > 0;
        }

        double doubt = evidence[index].ErrorIsStated ? 2 * Math.Sqrt(evidence.Variances[index, 0]) : 0;
        return isWhole ? Of(evidence.Points[index], evidence.Means[index, 0] + doubt, evidence.Outputs.Means[index]) : Rank.Worst;
    }

    private double Evaluate(int formula)
    {
        workspace.Work.Charge(10 * formulas![formula].Length);
        return formulas[formula].Evaluate(arguments, workspace.Region.Parameters, scratch, default);
    }
}
