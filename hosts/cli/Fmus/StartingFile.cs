using System.Globalization;
using System.Text;
using NoisySqp.Cli.Fmus.Archives;

namespace NoisySqp.Cli.Fmus;

/// <summary>A valid problem file for a model, to be edited. It offers each parameter and output, and turns the first few on.</summary>
internal sealed class StartingFile
{
    private const int VariablesInUse = 5, OutputsInUse = 10;

    // These keep the file within a problem file's 4 MiB, whatever the names.
    private const int MostListed = 250, LongestKey = 60, LongestNote = 100;
    private const double UsualDuration = 10;

    private readonly StringBuilder text = new();
    private readonly HashSet<string> keys = ["seed", "pi", "minimize", "maximize", "name"];

    /// <exception cref="CommandException">The model has nothing to set, or nothing to read.</exception>
    public StartingFile(string path, ModelDescription model)
    {
        ModelVariable[] numbers = [.. model.Variables.Where(variable => variable.WhyNoNumber is null && !variable.Name.Any(char.IsControl)).DistinctBy(variable => variable.Name)];
        ModelVariable[] settable =
        [
            .. numbers.Where(variable => variable is { WhyNotSettable: null, Causality: "parameter" or "input" })
                .DistinctBy(variable => (variable.Type, variable.Reference))
                .OrderBy(variable => !variable.IsReal),
        ];
        ModelVariable[] outputs = [.. numbers.Where(variable => variable.Causality == "output")];
        outputs = outputs.Length > 0 ? outputs : [.. numbers.Where(variable => variable is { Causality: "local", Variability: "continuous" or "discrete" })];
        if (settable.Length == 0 || outputs.Length == 0)
        {
            throw new CommandException($"The FMU {path} has no {(settable.Length == 0 ? "parameter or input that is a number and can be set" : "output that is a number")}.");
        }

        string[] outputKeys = [.. outputs.Take(MostListed).Select(KeyFor)];
        Line("# Choose what to tune and what to ask for, and then try it: noisysqp check FILE");
        Line($"name = {Quoted(Shortened(model.Name))}");
        Line($"minimize = \"{outputKeys[0]}\"");
        Line("\n[variables]  # Bounds help. What is left out keeps the model's own value.");
        List(settable, VariablesInUse, (variable, _) => $"{KeyFor(variable)} = {{ {Range(variable)}, source = {Quoted(variable.Name)} }}");
        Line("\n[uncertain]  # Drawn anew for each run.");
        Line("# gain = { distribution = \"normal\", mean = 1, deviation = 0.1, source = \"...\" }");
        Line("\n[outputs]  # reduce is final, min, max, mean or rms.");
        List(outputs, OutputsInUse, (variable, index) => $"{outputKeys[index]} = {{ source = {Quoted(variable.Name)}, reduce = \"rms\" }}");
        Line("\n[constraints]");
        Line($"# limit = \"{outputKeys[^1]} <= 1\"");
        Line("\n[simulator]");
        Line($"fmu = {Quoted(path)}  # From this file's folder.");
        Times(model.Experiment);
    }

    public override string ToString() => text.ToString();

    private static string Range(ModelVariable variable)
    {
        (double? min, double? max) = variable.Type == VariableType.Boolean ? (0, 1) : (Usable(variable.Min), Usable(variable.Max));
        if ((variable.IsReal ? min : Math.Ceiling(min ?? double.NegativeInfinity)) > max)
        {
            (min, max) = (null, null);
        }

        string?[] fields = [Field("start", Usable(variable.Start) ?? 0), Field("min", min), Field("max", max), variable.IsReal ? null : "integer = true"];
        return string.Join(", ", fields.OfType<string>());
    }

    /// <summary>Tools write the largest double, or Modelica's 1e60, for no bound.</summary>
    private static double? Usable(double? value) => Math.Abs(value ?? 0) < 1e60 ? value : null;

    private static string? Field(string key, double? value) => value is { } number ? $"{key} = {Numbers.Exact(number)}" : null;

    private static string Shortened(string words) => string.Concat(words.EnumerateRunes().Take(LongestNote));

    /// <summary>Control characters, and those that break a line or turn the text around, are never printed as they are.</summary>
    private static bool IsHidden(Rune rune) => rune == Rune.ReplacementChar
        || Rune.GetUnicodeCategory(rune) is UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;

    private static string Quoted(string words) => '"' + string.Concat(words.EnumerateRunes().Select(rune =>
        rune.Value is '"' or '\\' ? $"\\{rune}" : !IsHidden(rune) ? $"{rune}" : rune.IsBmp ? $"\\u{rune.Value:X4}" : $"\\U{rune.Value:X8}")) + '"';

    private static string Note(ModelVariable variable)
    {
        string words = $"{Shortened(variable.Description)}{(variable.Unit == "" ? "" : $" [{Shortened(variable.Unit)}]")}";
        words = string.Concat(words.EnumerateRunes().Select(rune => IsHidden(rune) ? " " : $"{rune}")).Trim();
        return words == "" ? "" : $"  # {words}";
    }

    /// <summary>A name that formulas can use, and no other entry has: <c>pid_k</c> for <c>pid.k</c>.</summary>
    private string KeyFor(ModelVariable variable)
    {
        string plain = string.Concat(variable.Name.TakeLast(LongestKey).Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : ' '));
        string stem = string.Join('_', plain.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        string key = stem = stem is "" or [>= '0' and <= '9', ..] ? $"v{stem}" : stem;
        for (int copy = 2; !keys.Add(key); copy++)
        {
            key = $"{stem}_{copy}";
        }

        return key;
    }

    private void List(ModelVariable[] variables, int inUse, Func<ModelVariable, int, string> entry)
    {
        foreach ((int index, ModelVariable variable) in variables.Take(MostListed).Index())
        {
            Line($"{(index < inUse ? "" : "# ")}{entry(variable, index)}{Note(variable)}");
        }

        if (variables.Length > MostListed)
        {
            Line($"# {DescriptionReader.FileName} in the FMU has {variables.Length - MostListed} more.");
        }
    }

    private void Times(Experiment experiment)
    {
        double start = experiment.StartTime;
        bool known = experiment.StopTime > Math.Max(start, 0);
        double stop = known ? experiment.StopTime!.Value : Math.Max(start, 0) + UsualDuration;
        Line($"{Field("stop_time", stop)}{(known ? "" : "  # A guess: the model does not say.")}");
        double step = experiment.Step > 0 ? experiment.Step.Value : (stop - start) / TimeGrid.UsualCount;
        if (double.IsFinite(step) && step > 0)
        {
            Line($"{Field("step", step)}");
        }
    }

    private void Line(string line) => text.Append(line).Append('\n');
}
