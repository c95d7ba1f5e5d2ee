using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;

namespace NoisySqp.Checkpoints;

/// <summary>
/// Reads what <see cref="FieldWriter"/> wrote, by name. Fields may come in any order, and unknown ones are passed over.
/// No length is trusted beyond the bytes that are there.
/// </summary>
internal readonly ref struct Fields(ReadOnlySpan<byte> bytes)
{
    /// <summary>Far more than a run can count to, and far from overflow.</summary>
    public const long LargestCount = 1L << 62;

    private readonly ReadOnlySpan<byte> bytes = bytes;

    public delegate T Reader<out T>(Fields fields);

    public bool Has(ReadOnlySpan<byte> name)
    {
        ReadOnlySpan<byte> rest = bytes;
        return TryNext(ref rest, name, out _);
    }

    public ReadOnlySpan<byte> Bytes(ReadOnlySpan<byte> name)
    {
        ReadOnlySpan<byte> rest = bytes;
        return TryNext(ref rest, name, out ReadOnlySpan<byte> payload) ? payload : throw Invalid(name, "is missing");
    }

    public Fields Group(ReadOnlySpan<byte> name) => new(Bytes(name));

    /// <summary>Reads each group of this name, in order.</summary>
    public List<T> Each<T>(ReadOnlySpan<byte> name, Reader<T> read)
    {
        List<T> all = [];
        for (ReadOnlySpan<byte> rest = bytes; TryNext(ref rest, name, out ReadOnlySpan<byte> payload);)
        {
            all.Add(read(new Fields(payload)));
        }

        return all;
    }

    public long Whole(ReadOnlySpan<byte> name) => One<long>(name);

    public long? OptionalWhole(ReadOnlySpan<byte> name) => Has(name) ? Whole(name) : null;

    public long Count(ReadOnlySpan<byte> name, long most = LargestCount) =>
        Whole(name) is var count && count >= 0 && count <= most ? count : throw Invalid(name, "is out of its range");

    public int Index(ReadOnlySpan<byte> name) => (int)Count(name, int.MaxValue);

    public double Number(ReadOnlySpan<byte> name) => One<double>(name);

    public bool Flag(ReadOnlySpan<byte> name) => One<byte>(name) != 0;

    public double[] Vector(ReadOnlySpan<byte> name) => Array<double>(name).ToArray();

    public ReadOnlySpan<int> Indices(ReadOnlySpan<byte> name) => Array<int>(name);

    /// <summary>Empty if the field is left out.</summary>
    public double[] OptionalVector(ReadOnlySpan<byte> name) => Has(name) ? Vector(name) : [];

    public string Text(ReadOnlySpan<byte> name, int longest)
    {
        ReadOnlySpan<char> text = Array<char>(name);
        Require.AtMost("characters", text.Length, longest);
        return text.ToString();
    }

    private static bool TryNext(scoped ref ReadOnlySpan<byte> rest, scoped ReadOnlySpan<byte> name, out ReadOnlySpan<byte> payload)
    {
        while (!rest.IsEmpty)
        {
            int header = 1 + rest[0] + sizeof(int);
            long length = header <= rest.Length ? BinaryPrimitives.ReadUInt32LittleEndian(rest[(header - sizeof(int))..]) : 0;
            if (header + length > rest.Length)
            {
                throw SolverException.Invalid($"A field needs {header + length} bytes, and {rest.Length} are left.");
            }

            bool found = rest.Slice(1, rest[0]).SequenceEqual(name);
            payload = rest.Slice(header, (int)length);
            rest = rest[(header + (int)length)..];
            if (found)
            {
                return true;
            }
        }

        payload = default;
        return false;
    }

    private static SolverException Invalid(ReadOnlySpan<byte> name, string fault) =>
        SolverException.Invalid($"The field {Encoding.ASCII.GetString(name)} {fault}.");

    private T One<T>(ReadOnlySpan<byte> name)
        where T : unmanaged => Array<T>(name) is [T value] ? value : throw Invalid(name, "must hold one value");

    private unsafe ReadOnlySpan<T> Array<T>(ReadOnlySpan<byte> name)
        where T : unmanaged =>
        Bytes(name) is var payload && payload.Length % sizeof(T) == 0 ? MemoryMarshal.Cast<byte, T>(payload) : throw Invalid(name, "ends inside a value");
}
