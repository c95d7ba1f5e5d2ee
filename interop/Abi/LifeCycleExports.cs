using System.Runtime.InteropServices;

namespace NoisySqp.Abi;

/// <summary>Creating, saving, restoring and destroying a solver.</summary>
internal static unsafe class LifeCycleExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_memory_bytes")]
    private static int MemoryBytes(ulong problem, ulong options, nuint* bytes)
    {
        try
        {
            using var mode = new FloatMode();
            Arguments.NotNull(bytes);
            *bytes = (nuint)Solver.MemoryBytes(Handles.Get<Problem>(problem), OptionsOf(options));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_create")]
    private static int Create(ulong problem, ulong options, ulong* solver)
    {
        try
        {
            using var mode = new FloatMode();
            Arguments.NewHandle(solver) = Register(new Solver(Handles.Get<Problem>(problem), OptionsOf(options)));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_destroy")]
    private static int Destroy(ulong solver)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Remove<Solver>(solver).Dispose();
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_save")]
    private static int Save(ulong solver, byte* checkpoint, nuint capacity, nuint* length)
    {
        try
        {
            using var call = new SolverCall(solver);
            Arguments.NotNull(length);
            *length = (nuint)call.Solver.CheckpointLength;
            if (capacity > 0)
            {
                if (capacity < *length)
                {
                    throw SolverException.Invalid($"capacity is {capacity}; the checkpoint needs {*length} bytes.");
                }

                call.Solver.Save(Arguments.Array(checkpoint, *length));
            }

            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_restore")]
    private static int Restore(byte* checkpoint, nuint length, ulong* solver)
    {
        try
        {
            using var mode = new FloatMode();
            Arguments.NewHandle(solver) = Register(Solver.Restore(Arguments.Array(checkpoint, length)));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    private static SolverOptions? OptionsOf(ulong options) => options == 0 ? null : Handles.Get<SolverOptions>(options);

    private static ulong Register(Solver solver)
    {
        try
        {
            return Handles.Add(solver);
        }
        catch
        {
            solver.Dispose();
            throw;
        }
    }
}
