namespace NoisySqp.Dag.Graphs;

internal static class Graphviz
{
    public static string Format(Table weights) => string.Join('\n', [
        "digraph {",
        .. weights.Names.Select((name, node) => $"    n{node} [label=\"{Escape(name)}\"];"),
        .. Graph.Edges(weights.Values).Select(edge => $"    n{edge.From} -> n{edge.To} [label=\"{weights.Values[edge.From, edge.To]:G3}\"];"),
        "}\n",
    ]);

    private static string Escape(string name) => name.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("&", "&amp;").ReplaceLineEndings("\\n");
}
