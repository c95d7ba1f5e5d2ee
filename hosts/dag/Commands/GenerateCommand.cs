using System.CommandLine;
using NoisySqp.Dag.Csv;
using NoisySqp.Dag.Fitting;
using NoisySqp.Dag.Graphs;

namespace NoisySqp.Dag.Commands;

/// <summary><c>generate</c>: one of the paper's random instances.</summary>
internal sealed class GenerateCommand : Command
{
    private readonly Option<string> output = new("--output", "-o") { Description = "The CSV file for the data", Required = true };
    private readonly Option<string> truth = new("--truth") { Description = "The CSV file for the weights; by default, --output with the extension .truth.csv" };
    private readonly Option<GraphModel> model = Flag.Choice("--model", "Erdos-Renyi or scale-free", GraphModel.Er);
    private readonly Option<NoiseModel> noise = Flag.Choice("--noise", "Gaussian or exponential", NoiseModel.Gauss);
    private readonly Option<int> nodes = Flag.Number("--nodes", "The columns", 10, 2, Learner.MostNodes);
    private readonly Option<int> edges = Flag.Number("--edges", "The edges; a scale-free graph has about as many", 10, 0, 1000);
    private readonly Option<int> rows = Flag.Number("--rows", "The observations", Instance.RowsInPaper, 2, 50_000);
    private readonly Option<int> seed = Flag.Number("--seed", "Chooses the graph and the data", 0, 0, int.MaxValue);

    public GenerateCommand()
        : base("generate", "Write a random DAG's weights, and data drawn from it.")
    {
        foreach (Option option in (Option[])[output, truth, model, noise, nodes, edges, rows, seed])
        {
            Add(option);
        }

        SetAction(Run);
    }

    private void Run(ParseResult arguments)
    {
        var instance = new Instance(arguments.GetValue(model), arguments.GetValue(noise), arguments.GetValue(nodes), arguments.GetValue(edges));
        if (instance.Edges > instance.Pairs)
        {
            throw new InputException($"--edges is {instance.Edges}, but a DAG of {instance.Nodes} nodes has at most {instance.Pairs}.");
        }

        string dataPath = arguments.GetRequiredValue(output);
        string truthPath = arguments.GetValue(truth) ?? Path.ChangeExtension(dataPath, ".truth.csv");
        OutputFiles.Check([dataPath, truthPath], []);
        (Table data, Table weights) = instance.Generate(arguments.GetValue(rows), arguments.GetValue(seed));
        File.WriteAllText(dataPath, TableWriter.Format(data));
        File.WriteAllText(truthPath, TableWriter.Format(weights));
        arguments.InvocationConfiguration.Error.WriteLine($"Wrote {dataPath} and {truthPath}");
    }
}
