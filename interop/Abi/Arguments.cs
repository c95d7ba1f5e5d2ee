using System.Runtime.CompilerServices;

namespace NoisySqp.Abi;

/// <summary>Checks C's pointers and lengths. Messages take the names of the exports' parameters, which are the header's.</summary>
internal static unsafe class Arguments
{
    private const int LargestStruct = 4096;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void NotNull(void* pointer, [CallerArgumentExpression(nameof(pointer))] string argument = "")
    {
        if (pointer == null)
        {
            throw Null(argument);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> Array<T>(T* pointer, nuint length, [CallerArgumentExpression(nameof(pointer))] string argument = "")
        where T : unmanaged
    {
        if (length > int.MaxValue)
        {
            throw TooLarge("The length of " + argument, length);
        }

        return pointer != null || length == 0 ? new Span<T>(pointer, (int)length) : throw Null(argument);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Count(nuint value, [CallerArgumentExpression(nameof(value))] string argument = "") =>
        value <= int.MaxValue ? (int)value : throw TooLarge(argument, value);

    /// <summary>The caller's struct. One from a later header is longer, and the fields that we do not know are cleared.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref T Struct<T>(T* pointer, nuint size, [CallerArgumentExpression(nameof(pointer))] string argument = "")
        where T : unmanaged
    {
        NotNull(pointer, argument);
        if (size != (nuint)sizeof(T))
        {
            ClearExtension((byte*)pointer, size, sizeof(T), argument);
        }

        return ref *pointer;
    }

    /// <summary>Fills a struct that has grown. A program built when it was shorter, down to <paramref name="firstSize"/>, gets just its part.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fill<T>(T* pointer, nuint size, T value, nuint firstSize, [CallerArgumentExpression(nameof(pointer))] string argument = "")
        where T : unmanaged
    {
        if (size >= firstSize && size < (nuint)sizeof(T) && size % sizeof(long) == 0)
        {
            NotNull(pointer, argument);
            Unsafe.CopyBlockUnaligned(pointer, &value, (uint)size);
        }
        else
        {
            Struct(pointer, size, argument) = value;
        }
    }

    /// <summary>Where a new handle goes. It reads 0 if the call is refused.</summary>
    public static ref ulong NewHandle(ulong* pointer, [CallerArgumentExpression(nameof(pointer))] string argument = "")
    {
        NotNull(pointer, argument);
        *pointer = 0;
        return ref *pointer;
    }

    private static void ClearExtension(byte* pointer, nuint size, int known, string argument)
    {
        if (size < (nuint)known || size > LargestStruct)
        {
            throw SolverException.Invalid($"size is {size}; it must be the sizeof of {argument}, which is {known} in this release.");
        }

        new Span<byte>(pointer + known, (int)size - known).Clear();
    }

    private static SolverException Null(string argument) => SolverException.Invalid($"{argument} is NULL.");

    private static SolverException TooLarge(string subject, nuint value) =>
        SolverException.Invalid($"{subject} is {value}; it must be at most {int.MaxValue}.");
}
