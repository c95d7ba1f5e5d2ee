using System.Runtime.InteropServices;
using MessagePack;
using NoisySqp.Model;

namespace NoisySqp.Protocol.Wire;

/// <summary>
/// Vectors as plain arrays or packed doubles. A plain number can be one byte on the wire and eight in memory, so each
/// length is checked before anything is allocated. Packed ones are used in place: .NET's targets are little-endian.
/// </summary>
internal static class Vectors
{
    public static int VectorLength(this Value vector) => vector.Type switch
    {
        MessagePackType.Array => vector.Items().Remaining,
        MessagePackType.Binary when vector.Binary().Length is var bytes => bytes % sizeof(double) == 0
            ? bytes / sizeof(double)
            : throw SolverException.Invalid($"{vector.Name} has {bytes} bytes; packed doubles take 8 each."),
        _ => throw vector.Mismatch("an array of numbers, or a bin of doubles"),
    };

    public static ReadOnlySpan<double> Vector(this Value vector, long length)
    {
        Require.Length(vector.Name, vector.VectorLength(), length);
        if (vector.Type == MessagePackType.Binary)
        {
            return MemoryMarshal.Cast<byte, double>(vector.Binary());
        }

        double[] numbers = new double[length];
        var reader = new MessagePackReader(vector.Bytes);
        reader.ReadArrayHeader();
        for (int i = 0; i < numbers.Length; i++)
        {
            numbers[i] = reader.NextMessagePackType is MessagePackType.Float or MessagePackType.Integer
                ? reader.ReadDouble()
                : throw new Value(vector.Bytes[(int)reader.Consumed..], $"{vector.Name}[{i}]").Mismatch("a number");
        }

        return numbers;
    }

    public static double[] ToArray(this Value vector) => vector.Vector(vector.VectorLength()).ToArray();

    /// <summary>A row-major matrix from one vector or an array of rows. Nil gives an empty one.</summary>
    public static ReadOnlySpan<double> Matrix(this Value matrix, int rows, int columns)
    {
        if (matrix.IsNil)
        {
            return default;
        }

        if (matrix.Type != MessagePackType.Array || matrix.Items().Next().Type is not (MessagePackType.Array or MessagePackType.Binary))
        {
            return matrix.Vector((long)rows * columns);
        }

        Items items = matrix.Items();
        Require.Length(matrix.Name, items.Remaining, rows);
        string rowName = $"A row of {matrix.Name}";
        var numbers = new List<double>();
        for (int row = 0; row < rows; row++)
        {
            try
            {
                numbers.AddRange(items.Next(rowName).Vector(columns));
            }
            catch (SolverException refusal)
            {
                throw SolverException.Invalid($"{refusal.Message} It is row {row}.");
            }
        }

        return CollectionsMarshal.AsSpan(numbers);
    }
}
