using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Earlier;

/// <summary>A run that was made outside this tuning. An output that it lacks is NaN, and a seed that is not known is 0.</summary>
internal readonly record struct EarlierRun(Run Run, Outcome Outcome);

/// <summary>Reads a file of <c>--earlier</c>: a table, or the journal of any problem with these variables. It never changes the file.</summary>
internal static class EarlierRuns
{
    public static IReadOnlyList<EarlierRun> Read(string path, ProblemFile problem)
    {
        try
        {
            List<string> notes = [];
            List<EarlierRun> runs = JournalHeader.Begins(path) ? FromJournal(path, problem) : FromTable(LimitedFile.ReadBytes(path), problem, notes);
            if (runs.Count == 0 || runs.Count > Limits.Observations)
            {
                throw new InvalidDataException(runs.Count == 0 ? "has no run with a result" : $"is past the limit of {Limits.Observations} runs");
            }

            int failed = runs.Count(run => run.Outcome.Failed);
            string[] absent = [.. problem.Outputs.Where((_, k) => failed < runs.Count && runs.All(run => run.Outcome.Failed || double.IsNaN(run.Outcome.Values[k]))).Select(output => output.Name)];
            notes.AddRange(absent.Length > 0 ? [$"None has {string.Join(" or ", absent)}."] : []);
            Messages.Say(string.Join(' ', [$"Using {Messages.Count(runs.Count, "earlier run")} from {path}{(failed > 0 ? $", of which {failed} failed" : "")}.", .. notes]));
            return runs;
        }
        catch (Exception error) when (error is InvalidDataException || FileErrors.Includes(error))
        {
            throw new CommandException($"The file of earlier runs {path} {(error is InvalidDataException ? error.Message.TrimEnd('.') : $"cannot be read: {FileErrors.Cause(path, error)}")}.".Replace("?.", "?"));
        }
    }

    /// <exception cref="InvalidDataException">The message continues "The file ...".</exception>
    public static List<EarlierRun> FromTable(byte[] bytes, ProblemFile problem, List<string> notes)
    {
        string text = bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] or [0x1F, 0x8B, ..]
            ? throw new InvalidDataException("is a workbook or an archive. Save the runs as CSV")
            : LimitedFile.Decode(bytes);
        return new RunTable(text, problem).Read(notes);
    }

    /// <summary>Variables and outputs are matched by name. The command may differ: the user vouches for the runs.</summary>
    private static List<EarlierRun> FromJournal(string path, ProblemFile problem)
    {
        using FileStream stream = File.OpenRead(path);
        JournalHeader header = stream.Length <= Journal.LargestBytes
            ? JournalHeader.Read(JournalLine.Split(stream).First())
            : throw new InvalidDataException($"is past a journal's limit of {Journal.LargestBytes >> 30} GiB");
        string[] variables = [.. header.Variables], outputs = [.. header.Outputs];
        int[] places = [.. problem.Variables.Select(variable => Array.IndexOf(variables, variable.Name))];
        int[] columns = [.. problem.Outputs.Select(output => Array.IndexOf(outputs, output.Name))];
        if (problem.Variables.Where((variable, i) => places[i] < 0 && variable.Min != variable.Max).FirstOrDefault() is { } missing)
        {
            throw new InvalidDataException($"is a journal with no variable '{missing.Name}'. If it had one value in those runs, give their --trace a column for it, and use that");
        }

        if (variables.Except(problem.Variables.Select(variable => variable.Name)).FirstOrDefault() is { } extra)
        {
            throw new InvalidDataException($"is a journal with the variable {Messages.Quote(extra)}, which this problem lacks. To hold it still, keep it with min equal to max");
        }

        if (columns.All(column => column < 0))
        {
            throw new InvalidDataException($"is a journal with none of this problem's outputs. It has {Messages.Quote(string.Join(", ", outputs))}");
        }

        stream.Position = 0;
        var contents = new JournalContents(stream, header);
        return
        [
            .. contents.Earlier.Concat(contents.Latest).Select(record => new EarlierRun(
                record.Run with { X = [.. places.Select((place, i) => place < 0 ? problem.Variables[i].Min : record.Run.X[place])] },
                record.Outcome.Failed ? record.Outcome : new Outcome([.. columns.Select(column => column < 0 ? double.NaN : record.Outcome.Values[column])]))),
        ];
    }
}
