using System.Numerics.Tensors;

namespace NoisySqp.Dag.Graphs;

/// <summary>A learned graph against the true one, in the measures of NOTEARS. A reversed edge is a false discovery.</summary>
/// <param name="Fdr">False edges over learned edges.</param>
/// <param name="Tpr">Correct edges over true edges.</param>
/// <param name="Fpr">False edges over the pairs of nodes with no true edge.</param>
/// <param name="Shd">The pairs of nodes whose edge is missing, extra or reversed.</param>
/// <param name="Frobenius">The distance between the weight matrices.</param>
internal sealed record Accuracy(double Fdr, double Tpr, double Fpr, int Shd, double Frobenius)
{
    public static Accuracy Of(Matrix learned, Matrix truth)
    {
        HashSet<(int From, int To)> found = [.. Graph.Edges(learned)];
        HashSet<(int From, int To)> actual = [.. Graph.Edges(truth)];
        double correct = found.Intersect(actual).Count();
        double wrong = found.Count - correct;
        int absent = (truth.Rows * (truth.Rows - 1) / 2) - actual.Count;
        return new Accuracy(
            wrong / Math.Max(found.Count, 1),
            correct / Math.Max(actual.Count, 1),
            wrong / Math.Max(absent, 1),
            found.Except(actual).Concat(actual.Except(found)).DistinctBy(edge => (Math.Min(edge.From, edge.To), Math.Max(edge.From, edge.To))).Count(),
            TensorPrimitives.Distance<double>(learned.Entries, truth.Entries));
    }

    public override string ToString() => $"FDR {Fdr:F2}  TPR {Tpr:F2}  FPR {Fpr:F2}  SHD {Shd}  Frobenius {Frobenius:F3}";
}
