using System.Buffers;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Storage;

/// <summary>One entry of a record. Its kind says what its one or two fields are.</summary>
internal readonly record struct Entry(EntryKind Kind, Value First, Value Second)
{
    public static IEnumerable<Entry> Split(byte[] record)
    {
        var scanner = new FrameScanner(record.Length);
        for (ReadOnlyMemory<byte> rest = record; !rest.IsEmpty;)
        {
            int length = scanner.TryFindEnd(new ReadOnlySequence<byte>(rest), out int end) ? end : throw Unexpected();
            Items fields = new Value(rest[..length], "An entry").Items();
            yield return new Entry((EntryKind)fields.Next().Index(), fields.Next(), fields.Next());
            rest = rest[length..];
        }
    }

    public static InvalidDataException Unexpected() => new("It holds an entry that this release does not know.");
}
