using System.Runtime.InteropServices;
using NoisySqp.Model;

namespace NoisySqp.Abi;

/// <summary>Reading a solver, at any moment and without allocating.</summary>
internal static unsafe class ResultExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_get_dimensions")]
    private static int GetDimensions(ulong solver, NativeDimensions* dimensions, nuint size)
    {
        try
        {
            using var call = new SolverCall(solver);
            Arguments.Fill(dimensions, size, new NativeDimensions(call.Solver), NativeDimensions.FirstSize);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_get_result")]
    private static int GetResult(ulong solver, NativeResult* result, nuint size)
    {
        try
        {
            using var call = new SolverCall(solver);
            Arguments.Fill(result, size, new NativeResult(call.Solver.Progress), NativeResult.FirstSize);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_get_array")]
    private static int GetArray(ulong solver, ResultArray array, double* values, nuint length)
    {
        try
        {
            using var call = new SolverCall(solver);
            ReadOnlySpan<double> source = Select(call.Solver, array);
            Span<double> destination = Arguments.Array(values, length);
            Require.Length(nameof(values), destination.Length, source.Length);
            source.CopyTo(destination);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_get_message")]
    private static int GetMessage(ulong solver, byte* message, nuint capacity)
    {
        try
        {
            using var call = new SolverCall(solver);
            if (capacity == 0)
            {
                throw SolverException.Invalid($"capacity is 0; message needs room for at least its NUL.");
            }

            Span<byte> destination = Arguments.Array(message, capacity);
            Span<char> text = stackalloc char[Solver.LongestMessage];
            Text.Write(text[..call.Solver.WriteMessage(text)], destination);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    private static ReadOnlySpan<double> Select(Solver solver, ResultArray array) => array switch
    {
        ResultArray.X => solver.X,
        ResultArray.IntervalLower => solver.IntervalLower,
        ResultArray.IntervalUpper => solver.IntervalUpper,
        ResultArray.BoundMultipliers => solver.BoundMultipliers,
        ResultArray.ConstraintValues => solver.ConstraintValues,
        ResultArray.ConstraintMargins => solver.ConstraintMargins,
        ResultArray.Multipliers => solver.Multipliers,
        ResultArray.ConstraintProbabilities => solver.ConstraintProbabilities,
        ResultArray.Outputs => solver.OutputValues,
        ResultArray.OutputStandardErrors => solver.OutputStandardErrors,
        _ => throw SolverException.Invalid($"array is {(int)array}; it must be from NSQP_X to NSQP_OUTPUT_STANDARD_ERRORS."),
    };
}
