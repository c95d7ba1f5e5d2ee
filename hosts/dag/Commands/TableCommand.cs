using System.CommandLine;
using System.Diagnostics;
using NoisySqp.Dag.Csv;
using NoisySqp.Dag.Fitting;
using NoisySqp.Dag.Graphs;

namespace NoisySqp.Dag.Commands;

/// <summary><c>table</c>: the paper's Table 1, with the default method beside Algorithm 2.</summary>
internal sealed class TableCommand : Command
{
    private readonly Option<Method> method = Flag.Choice("--method", "Run one method, in place of adaptive and paper", Method.Adaptive);
    private readonly Option<string> only = new("--only") { Description = "Run the instances whose names start so, such as er-gauss-10" };
    private readonly Option<string> folder = new("--from") { Description = "Read each NAME.csv and NAME.truth.csv from this folder, in place of random instances" };
    private readonly FitOptions model;

    public TableCommand()
        : base("table", "Fit the paper's 24 kinds of random instance, and print the accuracy on each.")
    {
        method.DefaultValueFactory = null;
        Add(method);
        Add(only);
        Add(folder);
        model = new FitOptions(this);
        SetAction(Run);
    }

    private void Run(ParseResult arguments)
    {
        FitSettings settings = model.Read(arguments);
        Method[] methods = arguments.GetResult(method) is null ? [Method.Adaptive, Method.Paper] : [arguments.GetValue(method)];
        string prefix = arguments.GetValue(only) ?? "";
        (string Name, Table Data, Matrix Truth)[] instances =
        [
            .. from row in Instance.OfPaper.Index()
               where row.Item.Name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase)
               select Load(row.Item, arguments.GetValue(folder), ((int)settings.Seed * Instance.OfPaper.Count) + row.Index),
        ];
        if (instances.Length == 0)
        {
            throw new InputException($"--only is '{prefix}', but the names run from {Instance.OfPaper[0].Name} to {Instance.OfPaper[^1].Name}.");
        }

        TextWriter output = arguments.InvocationConfiguration.Output;
        Print(output, "", methods.Select(each => $"{each.ToString().ToLowerInvariant(),-43}"));
        Print(output, "instance", methods.Select(_ => " FDR   TPR   FPR    SHD  Frobenius  seconds"));
        List<double[][]> rows = [];
        foreach ((string name, Table data, Matrix truth) in instances)
        {
            rows.Add([.. methods.Select(each => Measure(data, truth, settings with { Method = each }))]);
            Print(output, name, rows[^1].Select(Format));
        }

        Print(output, "mean", rows[0].Select((figures, m) => Format([.. figures.Select((_, i) => rows.Average(row => row[m][i]))])));
    }

    private static (string Name, Table Data, Matrix Truth) Load(Instance instance, string? folder, int seed)
    {
        if (folder is null)
        {
            (Table generated, Table truth) = instance.Generate(Instance.RowsInPaper, seed);
            return (instance.Name, generated, truth.Values);
        }

        Table data = TableReader.ReadData(Path.Combine(folder, instance.Name + ".csv"), new CsvOptions(), Learner.MostNodes);
        return (instance.Name, data, TableReader.ReadWeights(Path.Combine(folder, instance.Name + ".truth.csv"), data.Names));
    }

    private static double[] Measure(Table data, Matrix truth, FitSettings settings)
    {
        var clock = Stopwatch.StartNew();
        Accuracy accuracy = Accuracy.Of(new Learner(data.Values, settings, (_, _) => { }).Fit(), truth);
        return [accuracy.Fdr, accuracy.Tpr, accuracy.Fpr, accuracy.Shd, accuracy.Frobenius, clock.Elapsed.TotalSeconds];
    }

    private static string Format(double[] figures) =>
        $"{figures[0]:F2}  {figures[1]:F2}  {figures[2]:F2}  {figures[3],5:0.##}  {figures[4],9:F3}  {figures[5],7:F2}";

    private static void Print(TextWriter output, string label, IEnumerable<string> groups) =>
        output.WriteLine(string.Join(" | ", [$"{label,-14}", .. groups]).TrimEnd());
}
