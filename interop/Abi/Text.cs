using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace NoisySqp.Abi;

/// <summary>NUL-terminated UTF-8, to and from C.</summary>
internal static unsafe class Text
{
    private const int MostBytesPerCharacter = 3;

    public static string Name(byte* text, [CallerArgumentExpression(nameof(text))] string argument = "") =>
        Read(text, Limits.NameLength, argument);

    public static string? OptionalName(byte* text, [CallerArgumentExpression(nameof(text))] string argument = "") =>
        text == null ? null : Name(text, argument);

    /// <summary>Reads no further than the limit allows, so that endless text is refused quickly.</summary>
    public static string Read(byte* text, int mostCharacters, [CallerArgumentExpression(nameof(text))] string argument = "")
    {
        Arguments.NotNull(text, argument);
        int length = 0;
        while (text[length] != 0)
        {
            if (++length > MostBytesPerCharacter * mostCharacters)
            {
                throw SolverException.Of(ErrorCode.LimitExceeded, $"{argument} is too long; the limit is {mostCharacters} characters.");
            }
        }

        var bytes = new ReadOnlySpan<byte>(text, length);
        return Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : throw SolverException.Invalid($"{argument} is not valid UTF-8.");
    }

    /// <summary>Writes as many whole characters as fit before the NUL.</summary>
    public static void Write(ReadOnlySpan<char> text, Span<byte> destination)
    {
        Utf8.FromUtf16(text, destination[..^1], out _, out int written);
        destination[written] = 0;
    }

    public static byte[] Pinned(string text)
    {
        byte[] bytes = GC.AllocateArray<byte>(Encoding.UTF8.GetByteCount(text) + 1, pinned: true);
        Write(text, bytes);
        return bytes;
    }

    /// <summary>The address of a pinned array or a UTF-8 literal.</summary>
    public static byte* Address(ReadOnlySpan<byte> pinned) => (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(pinned));
}
