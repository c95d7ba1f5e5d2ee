using System.Runtime.InteropServices;
using NoisySqp.Model;

namespace NoisySqp.Abi;

/// <summary>Building a problem.</summary>
internal static unsafe class ProblemExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_create")]
    private static int ProblemCreate(double* start, nuint n, ulong* problem)
    {
        try
        {
            using var mode = new FloatMode();
            Arguments.NewHandle(problem) = Handles.Add(new Problem(Arguments.Array(start, n)));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_destroy")]
    private static int ProblemDestroy(ulong problem)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Remove<Problem>(problem);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_set_gradient")]
    private static int ProblemSetGradient(ulong problem, int hasGradient)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Get<Problem>(problem).HasGradient = hasGradient != 0;
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_set_bounds")]
    private static int ProblemSetBounds(ulong problem, double* lower, double* upper, nuint n)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Get<Problem>(problem).SetBounds(Arguments.Array(lower, n), Arguments.Array(upper, n));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_set_move_limits")]
    private static int ProblemSetMoveLimits(ulong problem, double* limits, nuint n)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Get<Problem>(problem).SetMoveLimits(Arguments.Array(limits, n));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_set_names")]
    private static int ProblemSetNames(ulong problem, byte** names, nuint n)
    {
        try
        {
            using var mode = new FloatMode();
            Problem target = Handles.Get<Problem>(problem);
            Arguments.NotNull(names);
            Require.Length(nameof(names), Arguments.Count(n), target.VariableCount);
            target.SetNames(Names(names, n));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_set_outputs")]
    private static int ProblemSetOutputs(ulong problem, byte** names, nuint count)
    {
        try
        {
            using var mode = new FloatMode();
            Problem target = Handles.Get<Problem>(problem);
            Require.AtMost("outputs", Arguments.Count(count), Limits.Outputs);
            target.SetOutputs(Names(names, count));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_set_objective")]
    private static int ProblemSetObjective(ulong problem, byte* text)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Get<Problem>(problem).SetObjective(Text.Read(text, Limits.ExpressionLength));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_set_integers")]
    private static int ProblemSetIntegers(ulong problem, int* flags, nuint n)
    {
        try
        {
            using var mode = new FloatMode();
            Problem target = Handles.Get<Problem>(problem);
            Span<int> given = Arguments.Array(flags, n);
            Require.Length(nameof(flags), given.Length, target.VariableCount);
            target.SetIntegers(Array.ConvertAll(given.ToArray(), flag => flag != 0));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_add_parameter")]
    private static int ProblemAddParameter(ulong problem, byte* name, double value)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Get<Problem>(problem).AddParameter(Text.Name(name), value);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_add_linear")]
    private static int ProblemAddLinear(
        ulong problem, double* coefficients, nuint coefficientsLength, double* lower, double* upper, byte** names, nuint rows, RowOptions flags)
    {
        try
        {
            using var mode = new FloatMode();
            var block = new RowBlock(problem, lower, upper, names, rows);
            bool safe = RowBlock.IsSafe(flags, RowOptions.Safe);
            int n = block.Draft.VariableCount;
            Span<double> matrix = Arguments.Array(coefficients, coefficientsLength);
            Require.Length(nameof(coefficients), matrix.Length, (long)block.Count * n);
            for (int i = 0; i < block.Count; i++)
            {
                block.Draft.AddLinear(matrix.Slice(i * n, n), lower[i], upper[i], block.Name(i), safe);
            }

            block.Commit();
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_add_expression")]
    private static int ProblemAddExpression(ulong problem, byte* text, byte* name, RowOptions flags)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Get<Problem>(problem).AddExpression(
                Text.Read(text, Limits.ExpressionLength), Text.OptionalName(name), RowBlock.IsSafe(flags, RowOptions.Safe));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_add_evaluated")]
    private static int ProblemAddEvaluated(
        ulong problem, double* lower, double* upper, byte** names, nuint rows, RowOptions flags)
    {
        try
        {
            using var mode = new FloatMode();
            var block = new RowBlock(problem, lower, upper, names, rows);
            bool safe = RowBlock.IsSafe(flags, RowOptions.Safe | RowOptions.HasJacobian);
            for (int i = 0; i < block.Count; i++)
            {
                block.Draft.AddEvaluated(lower[i], upper[i], flags.HasFlag(RowOptions.HasJacobian), block.Name(i), safe);
            }

            block.Commit();
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    private static string[] Names(byte** names, nuint count)
    {
        Span<nint> addresses = Arguments.Array((nint*)names, count, nameof(names));
        string[] copies = new string[addresses.Length];
        for (int i = 0; i < copies.Length; i++)
        {
            copies[i] = Text.Name((byte*)addresses[i], $"names[{i}]");
        }

        return copies;
    }
}
