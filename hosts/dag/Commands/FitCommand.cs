using System.CommandLine;
using NoisySqp.Dag.Csv;
using NoisySqp.Dag.Fitting;
using NoisySqp.Dag.Graphs;

namespace NoisySqp.Dag.Commands;

/// <summary><c>noisysqp-dag DATA.csv</c>: learns a graph.</summary>
internal sealed class FitCommand : RootCommand
{
    private const int MostQuickNodes = 20;
    private readonly Argument<string> data = new("DATA.csv") { Description = "A row for each observation, a column for each node", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string> output = new("--output", "-o") { Description = "The CSV file for the weights; by default, standard output" };
    private readonly Option<string> graph = new("--graph") { Description = "The Graphviz file; by default, --output with the extension .dot" };
    private readonly Option<string> truth = new("--truth") { Description = "A CSV file of the true weights, to report the accuracy" };
    private readonly Option<Method> method = Flag.Choice("--method", "The solver's method; paper is Algorithm 2", Method.Adaptive);
    private readonly Option<string[]> columns = new("--columns") { Description = "The names of the columns to use", AllowMultipleArgumentsPerToken = true };
    private readonly Option<int> header = Flag.Number("--header", "The header's line, or 0 for none; found by default", 0, 0, int.MaxValue);
    private readonly Option<DecimalMark> mark = Flag.Choice("--decimal", "The decimal mark; found by default", DecimalMark.Point);
    private readonly Option<string> encoding = new("--encoding") { Description = "The text's encoding; found by default" };
    private readonly Option<bool> verbose = new("--verbose") { Description = "Report each run of the solver" };
    private readonly FitOptions model;

    public FitCommand()
        : base("Learn a directed acyclic graph from a table of observations.")
    {
        header.DefaultValueFactory = null;
        mark.DefaultValueFactory = null;
        Add(data);
        foreach (Option option in (Option[])[output, graph, truth, method, columns, header, mark, encoding, verbose])
        {
            Add(option);
        }

        model = new FitOptions(this);
        SetAction(Run);
    }

    private void Run(ParseResult arguments)
    {
        TextWriter log = arguments.InvocationConfiguration.Error;
        string dataPath = arguments.GetValue(data) ?? throw new InputException("Give a CSV file of data. Try --help.");
        string? weightsPath = arguments.GetValue(output);
        string? graphPath = arguments.GetValue(graph) ?? (Path.HasExtension(weightsPath) ? Path.ChangeExtension(weightsPath, ".dot") : null);
        OutputFiles.Check([weightsPath, graphPath], [dataPath, arguments.GetValue(truth)]);

        Table table = TableReader.ReadData(dataPath, ReadingOptions(arguments), Learner.MostNodes);
        Matrix? trueWeights = arguments.GetValue(truth) is { } truthPath ? TableReader.ReadWeights(truthPath, table.Names) : null;
        log.WriteLine($"Fitting {table.Names.Count} columns of {table.Values.Rows} rows.");
        FitSettings settings = model.Read(arguments) with { Method = arguments.GetValue(method) };
        Matrix weights = new Learner(table.Values, settings, (stage, result) =>
        {
            if (arguments.GetValue(verbose) || table.Names.Count > MostQuickNodes)
            {
                log.WriteLine($"{stage,-20} {result.Status.Name(),-16} {result.Progress.Iterations,4} iterations {result.Progress.Samples,6} minibatches");
            }
        }).Fit();

        Table learned = table with { Values = weights };
        if (weightsPath is null)
        {
            arguments.InvocationConfiguration.Output.Write(TableWriter.Format(learned));
        }
        else
        {
            File.WriteAllText(weightsPath, TableWriter.Format(learned));
        }

        if (graphPath is not null)
        {
            File.WriteAllText(graphPath, Graphviz.Format(learned));
        }

        log.WriteLine($"Edges: {Graph.Edges(weights).Count()}");
        if (trueWeights is not null)
        {
            (weightsPath is null ? log : arguments.InvocationConfiguration.Output).WriteLine(Accuracy.Of(weights, trueWeights));
        }
    }

    private CsvOptions ReadingOptions(ParseResult arguments) => new()
    {
        Columns = arguments.GetValue(columns) ?? [],
        HeaderLine = arguments.GetResult(header) is null ? null : arguments.GetValue(header),
        Decimal = arguments.GetResult(mark) is null ? null : arguments.GetValue(mark),
        Encoding = arguments.GetValue(encoding),
        Note = note => arguments.InvocationConfiguration.Error.WriteLine($"note: {note}"),
    };
}
