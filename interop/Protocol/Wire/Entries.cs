using System.Runtime.InteropServices;
using MessagePack;

namespace NoisySqp.Protocol.Wire;

/// <summary>Writes one entry of a map.</summary>
internal static class Entries
{
    public static void Entry(this ref MessagePackWriter writer, string key, string? value)
    {
        writer.Write(key);
        writer.Write(value);
    }

    public static void Entry(this ref MessagePackWriter writer, string key, long value)
    {
        writer.Write(key);
        writer.Write(value);
    }

    public static void Entry(this ref MessagePackWriter writer, string key, double value)
    {
        writer.Write(key);
        writer.Write(value);
    }

    public static void Entry(this ref MessagePackWriter writer, string key, bool value)
    {
        writer.Write(key);
        writer.Write(value);
    }

    public static void Entry(this ref MessagePackWriter writer, string key, IReadOnlyCollection<string> words)
    {
        writer.Write(key);
        writer.Words(words);
    }

    public static void Entry(this ref MessagePackWriter writer, string key, int[] indices)
    {
        writer.Write(key);
        writer.WriteArrayHeader(indices.Length);
        foreach (int index in indices)
        {
            writer.Write(index);
        }
    }

    public static void Words(this ref MessagePackWriter writer, IReadOnlyCollection<string> words)
    {
        writer.WriteArrayHeader(words.Count);
        foreach (string word in words)
        {
            writer.Write(word);
        }
    }

    public static void Entry(this ref MessagePackWriter writer, string key, ReadOnlySpan<double> vector, bool packed = true)
    {
        writer.Write(key);
        if (packed)
        {
            writer.Write(MemoryMarshal.AsBytes(vector));
            return;
        }

        writer.WriteArrayHeader(vector.Length);
        foreach (double number in vector)
        {
            writer.Write(number);
        }
    }

    public static void OptionalEntry(this ref MessagePackWriter writer, string key, long? value)
    {
        if (value is { } given)
        {
            writer.Entry(key, given);
        }
        else
        {
            writer.Entry(key, (string?)null);
        }
    }

    /// <summary>A packed vector, or nil for an empty one.</summary>
    public static void OptionalEntry(this ref MessagePackWriter writer, string key, ReadOnlySpan<double> vector)
    {
        if (vector.IsEmpty)
        {
            writer.Entry(key, (string?)null);
        }
        else
        {
            writer.Entry(key, vector);
        }
    }
}
