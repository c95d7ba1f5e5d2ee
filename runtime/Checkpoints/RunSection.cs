using NoisySqp.Model;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Checkpoints;

/// <summary>What any release can take over from a run: its limits as they stand, its counts and its answer, in the host's units.</summary>
internal static class RunSection
{
    /// <summary>Far more than a run can count to, and far from overflow.</summary>
    private const long LargestCount = 1L << 62;

    public static void Write(ref ByteWriter writer, Workspace workspace)
    {
        (Region region, Answer answer, RequestBook.Tally counts) = (workspace.Region, workspace.Answer, workspace.Requests.Counts);
        writer.Array<double>(region.Lower);
        writer.Array<double>(region.Upper);
        writer.Array<double>(region.RowLower);
        writer.Array<double>(region.RowUpper);
        writer.Array<double>(region.Parameters);

        writer.Value(counts.Tickets);
        writer.Value(counts.Seeds);
        writer.Value(counts.Samples);
        writer.Value(counts.FailedSamples);
        writer.Value(counts.ConstraintEvaluations);

        writer.Value(answer.Iterations);
        writer.Value(answer.Status);
        writer.Value(answer.Noise);
        writer.Flag(answer.Feasible);
        writer.Flag(answer.Stationary);
        writer.Value(answer.Cost);
        writer.Value(answer.CostStandardError);
        writer.Array<double>(answer.X);
        writer.Array<double>(answer.IntervalLower);
        writer.Array<double>(answer.IntervalUpper);
        writer.Array<double>(answer.BoundMultipliers);
        writer.Array<double>(answer.Rows);
        writer.Array<double>(answer.Multipliers);
    }

    public static void Read(ref ByteReader reader, Workspace workspace)
    {
        ReadLimits(ref reader, workspace);
        ref RequestBook.Tally counts = ref workspace.Requests.Counts;
        counts.Tickets = ReadCount(ref reader, LargestCount);
        counts.Seeds = ReadCount(ref reader, LargestCount);
        counts.Samples = ReadCount(ref reader, workspace.Requests.Budget);
        counts.FailedSamples = ReadCount(ref reader, counts.Samples);
        counts.ConstraintEvaluations = ReadCount(ref reader, counts.Tickets);
        ReadAnswer(ref reader, workspace.Answer);
        if (!workspace.Region.Contains(workspace.Answer.X))
        {
            throw SolverException.Invalid($"x is outside its bounds.");
        }
    }

    private static void ReadLimits(ref ByteReader reader, Workspace workspace)
    {
        Region region = workspace.Region;
        reader.Fill(region.Lower);
        reader.Fill(region.Upper);
        reader.Fill(region.RowLower);
        reader.Fill(region.RowUpper);
        reader.Fill(region.Parameters);
        Require.Bounds(region.Lower, region.Upper, workspace.N);
        for (int i = 0; i < workspace.M; i++)
        {
            Require.RowBounds(i, region.RowLower[i], region.RowUpper[i], workspace.Rows[i].Safe);
        }

        foreach (double parameter in region.Parameters.Span)
        {
            Require.Finite("A parameter", parameter);
        }
    }

    private static void ReadAnswer(ref ByteReader reader, Answer answer)
    {
        answer.Iterations = ReadCount(ref reader, LargestCount);
        answer.Status = ReadChoice<Status>(ref reader);
        answer.Noise = ReadChoice<NoiseKind>(ref reader);
        answer.Feasible = reader.Flag();
        answer.Stationary = reader.Flag();
        answer.Cost = reader.Value<double>();
        answer.CostStandardError = reader.Value<double>();
        reader.Fill(answer.X);
        reader.Fill(answer.IntervalLower);
        reader.Fill(answer.IntervalUpper);
        reader.Fill(answer.BoundMultipliers);
        reader.Fill(answer.Rows);
        reader.Fill(answer.Multipliers);
    }

    private static long ReadCount(ref ByteReader reader, long most)
    {
        long count = reader.Value<long>();
        return count >= 0 && count <= most ? count : throw SolverException.Invalid($"A count is {count}; it must be from 0 to {most}.");
    }

    private static T ReadChoice<T>(ref ByteReader reader)
        where T : unmanaged, Enum
    {
        T choice = reader.Value<T>();
        return Enum.IsDefined(choice) ? choice : throw SolverException.Invalid($"{choice} is not a known {typeof(T).Name}.");
    }
}
