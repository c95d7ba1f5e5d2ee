using System.Runtime.InteropServices;
using MessagePack;
using NoisySqp.Expressions;
using NoisySqp.Model;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>
/// A row of outputs for each run: all in one vector, or an array of rows, each a vector or a map by the outputs' names.
/// With no named outputs, a run is one number.
/// </summary>
internal readonly struct OutputRows(Solver solver)
{
    private const int MostListed = 6;

    private readonly string[] names = solver.Definition.OutputNames;

    /// <summary>The numbers in one row.</summary>
    public int Width => Math.Max(1, names.Length);

    private string List =>
        string.Join(", ", names.Take(MostListed).Select(name => NameSyntax.Quote(name))) + (names.Length > MostListed ? " and so on" : "");

    public int Count(Value rows)
    {
        int length = rows.VectorLength();
        return IsNested(rows) ? length
            : length % Width == 0 ? length / Width
            : throw SolverException.Invalid($"{rows.Name} has length {length}; it must hold {Width} outputs for each run: {List}.");
    }

    public ReadOnlySpan<double> Read(Value rows, int count)
    {
        if (!IsNested(rows))
        {
            return rows.Vector((long)count * Width);
        }

        Items items = rows.Items();
        Require.Length(rows.Name, items.Remaining, count);
        var numbers = new List<double>();
        for (int row = 0; row < count; row++)
        {
            numbers.AddRange(Row(items.Next($"{rows.Name}[{row}]")));
        }

        return CollectionsMarshal.AsSpan(numbers);
    }

    /// <summary>One row. A row of one may be just its number.</summary>
    public ReadOnlySpan<double> Row(Value row) => row.Type switch
    {
        MessagePackType.Map when names.Length > 0 => ByName(row),
        MessagePackType.Array or MessagePackType.Binary when names.Length == 0 || row.VectorLength() == Width => row.Vector(Width),
        MessagePackType.Array or MessagePackType.Binary =>
            throw SolverException.Invalid($"{row.Name} has length {row.VectorLength()}; it must hold the {Width} outputs {List}."),
        _ when Width == 1 => new[] { row.Number() },
        _ => throw row.Mismatch($"a vector or a map of the outputs {List}"),
    };

    /// <summary>The gradient of each output of each run: one matrix of them all, or an array with a matrix for each run.</summary>
    public ReadOnlySpan<double> Gradients(Value gradients, int count)
    {
        if (!IsNested(gradients) || gradients.Items().Remaining != count)
        {
            return gradients.Matrix(count * Width, solver.VariableCount);
        }

        var numbers = new List<double>();
        for (Items items = gradients.Items(); items.Remaining > 0;)
        {
            Value matrix = items.Next($"{gradients.Name}[{count - items.Remaining}]");
            numbers.AddRange(matrix.IsNil ? throw matrix.Mismatch("a matrix") : matrix.Matrix(Width, solver.VariableCount));
        }

        return CollectionsMarshal.AsSpan(numbers);
    }

    private bool IsNested(Value rows) => names.Length > 0 && rows.Type == MessagePackType.Array
        && rows.Items().Next().Type is MessagePackType.Array or MessagePackType.Binary or MessagePackType.Map;

    private double[] ByName(Value row)
    {
        var found = new double?[names.Length];
        for (Items items = row.KeysAndValues(); items.Remaining > 0;)
        {
            string name = items.Next($"A key of {row.Name}").Text(Limits.NameLength);
            int output = Array.IndexOf(names, name);
            if (output < 0)
            {
                string advice = Spelling.Suggest(name, names) is { Length: > 0 } nearest ? nearest : $" The outputs are {List}.";
                throw SolverException.Invalid($"{row.Name} has {NameSyntax.Quote(name)}, which is not an output.{advice}");
            }

            found[output] = found[output] is null
                ? items.Next($"The output '{name}' of {row.Name}").Number()
                : throw SolverException.Invalid($"The key '{name}' comes twice in {row.Name}.");
        }

        return Array.IndexOf(found, null) is >= 0 and int missing
            ? throw SolverException.Invalid($"{row.Name} lacks the output '{names[missing]}'. Send NaN for one that the run did not give.")
            : Array.ConvertAll(found, value => value.GetValueOrDefault());
    }
}
