using System.Runtime.InteropServices;

namespace NoisySqp.Abi;

/// <summary>Rows in compressed form, and the Hessian's pattern.</summary>
internal static unsafe class SparseExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_add_sparse_linear")]
    private static int ProblemAddSparseLinear(
        ulong problem, int* starts, int* columns, double* coefficients, nuint entries, double* lower, double* upper, byte** names, nuint rows, RowOptions flags)
    {
        try
        {
            using var mode = new FloatMode();
            var block = new RowBlock(problem, lower, upper, names, rows);
            bool safe = RowBlock.IsSafe(flags, RowOptions.Safe);
            Span<int> indices = Arguments.Array(columns, entries), ends = Starts(starts, block.Count, indices.Length);
            Span<double> values = Arguments.Array(coefficients, entries);
            for (int i = 0; i < block.Count; i++)
            {
                block.Draft.AddSparseLinear(indices[ends[i]..ends[i + 1]], values[ends[i]..ends[i + 1]], lower[i], upper[i], block.Name(i), safe);
            }

            block.Commit();
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_add_sparse_evaluated")]
    private static int ProblemAddSparseEvaluated(
        ulong problem, int* starts, int* columns, nuint entries, double* lower, double* upper, byte** names, nuint rows, RowOptions flags)
    {
        try
        {
            using var mode = new FloatMode();
            var block = new RowBlock(problem, lower, upper, names, rows);
            bool safe = RowBlock.IsSafe(flags, RowOptions.Safe | RowOptions.HasJacobian);
            Span<int> indices = Arguments.Array(columns, entries), ends = Starts(starts, block.Count, indices.Length);
            for (int i = 0; i < block.Count; i++)
            {
                block.Draft.AddSparseEvaluated(indices[ends[i]..ends[i + 1]], lower[i], upper[i], block.Name(i), safe);
            }

            block.Commit();
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_problem_set_hessian_pattern")]
    private static int ProblemSetHessianPattern(ulong problem, int* rows, int* columns, nuint pairs)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Get<Problem>(problem).SetHessianPattern(Arguments.Array(rows, pairs), Arguments.Array(columns, pairs));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    private static Span<int> Starts(int* starts, int rows, int entries)
    {
        Span<int> all = Arguments.Array(starts, (nuint)rows + 1);
        if (all[0] != 0 || all[rows] != entries)
        {
            throw SolverException.Invalid($"starts runs from {all[0]} to {all[rows]}; it must run from 0 to the {entries} entries.");
        }

        for (int i = 0; i < rows; i++)
        {
            if (all[i] > all[i + 1])
            {
                throw SolverException.Invalid($"Row {i} starts at entry {all[i]} and ends at {all[i + 1]}; starts must never fall.");
            }
        }

        return all;
    }
}
