using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NoisySqp.Checkpoints.Version1;

/// <summary>Reads the plain values of version 1 in turn. No count is trusted beyond the bytes that are there.</summary>
internal ref struct ByteReader(ReadOnlySpan<byte> source)
{
    private ReadOnlySpan<byte> rest = source;

    public readonly bool AtEnd => rest.IsEmpty;

    public T Value<T>()
        where T : unmanaged => MemoryMarshal.Read<T>(Bytes(Unsafe.SizeOf<T>()));

    public bool Flag() => Value<byte>() != 0;

    public T? Optional<T>()
        where T : unmanaged => (Flag(), Value<T>()) is (true, T value) ? value : null;

    public ReadOnlySpan<T> Array<T>()
        where T : unmanaged => MemoryMarshal.Cast<byte, T>(Bytes((long)Value<uint>() * Unsafe.SizeOf<T>()));

    public double[] Vector(int length)
    {
        ReadOnlySpan<double> values = Array<double>();
        Require.Length("A vector", values.Length, length);
        return values.ToArray();
    }

    public int Count(string things, int limit)
    {
        uint count = Value<uint>();
        Require.AtMost(things, count, limit);
        return (int)count;
    }

    public string Text(int longest)
    {
        ReadOnlySpan<char> text = Array<char>();
        Require.AtMost("characters", text.Length, longest);
        return text.ToString();
    }

    public string? OptionalText(int longest) => (Flag(), Text(longest)) is (true, string text) ? text : null;

    private ReadOnlySpan<byte> Bytes(long count)
    {
        if (count > rest.Length)
        {
            throw SolverException.Invalid($"A field needs {count} bytes, and {rest.Length} are left.");
        }

        ReadOnlySpan<byte> bytes = rest[..(int)count];
        rest = rest[(int)count..];
        return bytes;
    }
}
