namespace NoisySqp.Dag.Graphs;

/// <summary>A weight matrix as a graph: entry (i, j), unless zero, is an edge from i to j.</summary>
internal static class Graph
{
    public static IEnumerable<(int From, int To)> Pairs(int nodes) =>
        from source in Enumerable.Range(0, nodes) from target in Enumerable.Range(0, nodes) where source != target select (source, target);

    public static IEnumerable<(int From, int To)> Edges(Matrix weights) => Pairs(weights.Rows).Where(pair => weights[pair.From, pair.To] != 0);

    /// <summary>The nodes in an order that agrees with the edges, strongest first, less each that would close a cycle.</summary>
    public static int[] Order(Matrix weights)
    {
        HashSet<int>[] reach = [.. Enumerable.Range(0, weights.Rows).Select(node => new HashSet<int> { node })];
        foreach ((int source, int target) in Edges(weights).OrderByDescending(edge => Math.Abs(weights[edge.From, edge.To])))
        {
            if (!reach[target].Contains(source))
            {
                foreach (HashSet<int> ancestor in reach.Where(descendants => descendants.Contains(source)))
                {
                    ancestor.UnionWith(reach[target]);
                }
            }
        }

        return [.. Enumerable.Range(0, weights.Rows).OrderByDescending(node => reach[node].Count)];
    }
}
