using System.Runtime.InteropServices;

namespace NoisySqp.Abi;

/// <summary>Changes during a run.</summary>
internal static unsafe class ChangeExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_stop")]
    private static int Stop(ulong solver)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.Stop();
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_set_bounds")]
    private static int SetBounds(ulong solver, double* lower, double* upper, nuint n)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.SetBounds(Arguments.Array(lower, n), Arguments.Array(upper, n));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_set_constraint_bounds")]
    private static int SetConstraintBounds(ulong solver, nuint row, double lower, double upper)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.SetConstraintBounds(Arguments.Count(row), lower, upper);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_set_parameter")]
    private static int SetParameter(ulong solver, nuint index, double value)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.SetParameter(Arguments.Count(index), value);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_invalidate_constraints")]
    private static int InvalidateConstraints(ulong solver)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.InvalidateConstraints();
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }
}
