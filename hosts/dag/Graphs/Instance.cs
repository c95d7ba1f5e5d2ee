namespace NoisySqp.Dag.Graphs;

internal enum GraphModel
{
    /// <summary>Erdos-Renyi: every pair of nodes is as likely to have an edge.</summary>
    Er,

    /// <summary>Scale-free: a new node points to old ones, and prefers those with many edges.</summary>
    Sf,
}

internal enum NoiseModel
{
    Gauss,
    Exp,
}

/// <summary>A kind of random instance in section 4.2 of the paper.</summary>
internal sealed record Instance(GraphModel Model, NoiseModel Noise, int Nodes, int Edges)
{
    public const int RowsInPaper = 1000;

    /// <summary>The rows of the paper's Table 1, in its order.</summary>
    public static IReadOnlyList<Instance> OfPaper { get; } =
    [
        .. from model in Enum.GetValues<GraphModel>()
           from noise in Enum.GetValues<NoiseModel>()
           from nodes in (int[])[10, 15]
           from density in Enumerable.Range(1, 3)
           select new Instance(model, noise, nodes, density * nodes),
    ];

    public int Pairs => Nodes * (Nodes - 1) / 2;

    public string Name => $"{Model}-{Noise}-{Nodes}-{Edges}".ToLowerInvariant();

    /// <summary>Draws a graph with weights of size 0.5 to 2, and rows of <c>x = x W + noise</c>.</summary>
    public (Table Data, Table Truth) Generate(int rows, int seed)
    {
        var random = new Random(seed);

        // Edges run from lower ranks to higher, and the shuffle hides that order.
        int[] nodeAt = [.. Enumerable.Range(0, Nodes)];
        random.Shuffle(nodeAt);
        var weights = new Matrix(Nodes, Nodes);
        foreach ((int source, int target) in Model == GraphModel.Er ? ErdosRenyi(random) : ScaleFree(random))
        {
            weights[nodeAt[source], nodeAt[target]] = (0.5 + (1.5 * random.NextDouble())) * (random.Next(2) == 0 ? -1 : 1);
        }

        Matrix data = Matrix.From(rows, Nodes, (_, _) => Draw(random));
        for (int row = 0; row < rows; row++)
        {
            foreach (int source in nodeAt)
            {
                for (int target = 0; target < Nodes; target++)
                {
                    data[row, target] += data[row, source] * weights[source, target];
                }
            }
        }

        string[] names = [.. Enumerable.Range(1, Nodes).Select(node => $"x{node}")];
        return (new Table(names, data), new Table(names, weights));
    }

    private double Draw(Random random)
    {
        double exponential = -Math.Log(1 - random.NextDouble());
        return Noise == NoiseModel.Exp ? exponential : Math.Sqrt(2 * exponential) * Math.Cos(Math.Tau * random.NextDouble());
    }

    private (int From, int To)[] ErdosRenyi(Random random)
    {
        (int From, int To)[] pairs = [.. Graph.Pairs(Nodes).Where(pair => pair.From < pair.To)];
        random.Shuffle(pairs);
        return pairs[..Edges];
    }

    private (int From, int To)[] ScaleFree(Random random)
    {
        List<(int From, int To)> edges = [];

        // A node stands in the urn once, and once more for each edge into it.
        List<int> urn = [Nodes - 1];
        for (int source = Nodes - 2; source >= 0; source--)
        {
            SortedSet<int> targets = [];
            while (targets.Count < Math.Min(Math.Round((double)Edges / Nodes), Nodes - 1 - source))
            {
                targets.Add(urn[random.Next(urn.Count)]);
            }

            edges.AddRange(targets.Select(target => (source, target)));
            urn.AddRange([.. targets, source]);
        }

        return [.. edges];
    }
}
