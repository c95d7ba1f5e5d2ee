using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace NoisySqp.Tests.Checkpoints;

/// <summary>A checkpoint that a release saved, what its solver showed then, and where that release went on to end.</summary>
/// <param name="Host">The name of its <see cref="StoredHost"/>.</param>
/// <param name="Moment">When it was saved: one of <see cref="Moments"/>.</param>
/// <param name="Shown">The <see cref="Describe"/> of the solver that was saved.</param>
/// <param name="End">The x that the release ended on.</param>
public sealed record StoredRun(string Host, string Moment, string Shown, double[] End)
{
    private const string Index = "runs.jsonl";

    /// <summary>The share of the whole run's samples that had been told. At "rows" it went on into a wave of the host's rows.</summary>
    private static readonly Dictionary<string, double> Moments =
        new() { ["early"] = 0.02, ["rows"] = 0.1, ["middle"] = 0.5, ["late"] = 0.99, ["finished"] = 1 };

    public static StoredRun[] ReadAll(string folder) =>
        [.. File.ReadLines(Path.Combine(folder, Index)).Select(line => JsonSerializer.Deserialize<StoredRun>(line)!)];

    /// <summary>Adds runs of the release that this is built against to a folder, as <paramref name="save"/> gives them.</summary>
    public static void Record(string folder, StoredHost host, Func<Solver, byte[]> save, params string[] moments)
    {
        using Solver whole = host.NewSolver(seed: 1);
        host.Drive(whole);
        Directory.CreateDirectory(folder);
        foreach (string moment in moments)
        {
            using Solver solver = host.NewSolver(seed: 1);
            host.Drive(solver, moment == "finished" ? long.MaxValue : (long)(Moments[moment] * whole.Progress.Samples));
            solver.Reissue();
            for (bool toldRows = moment != "rows"; !toldRows && solver.Ask(out Request request) == AskOutcome.Request;)
            {
                toldRows = request.Kind == RequestKind.Constraints;
                host.Answer(solver, request);
            }

            solver.Prepare();
            var run = new StoredRun(host.Name, moment, Describe(solver), whole.X.ToArray());
            File.AppendAllLines(Path.Combine(folder, Index), [JsonSerializer.Serialize(run)]);
            using var file = new BrotliStream(File.Create(run.PathIn(folder)), CompressionLevel.SmallestSize);
            file.Write(save(solver));
        }
    }

    /// <summary>The counts and the answer, and a digest of the open requests, which it leaves to be handed out again.</summary>
    public static string Describe(Solver solver)
    {
        (Result result, Progress now) = (solver.GetResult(), solver.Progress);
        var open = new List<string>();
        solver.Reissue();
        while (solver.Ask(out Request request) == AskOutcome.Request)
        {
            ulong seed = request.Count > 0 ? request.Seed(0) : 0;
            open.Add($"{request.Ticket} {request.Kind} {request.NeedsDerivatives} {request.Count} {seed} {string.Join(' ', request.X.ToArray())}");
        }

        solver.Reissue();
        string answer = string.Join(' ', [now.Cost, now.CostStandardError, .. result.X, .. result.IntervalLower, .. result.IntervalUpper, .. result.Multipliers]);
        return $"{now.Status}, success {now.Success}, noise {now.Noise}, {now.Iterations} iterations, {now.Samples} samples, {now.FailedSamples} failed, "
            + $"{now.ConstraintEvaluations} of constraints, answer {Digest(answer)}, {open.Count} open {Digest(string.Join('\n', open))}";
    }

    public byte[] Checkpoint(string folder)
    {
        using var file = new BrotliStream(File.OpenRead(PathIn(folder)), CompressionMode.Decompress);
        using var bytes = new MemoryStream();
        file.CopyTo(bytes);
        return bytes.ToArray();
    }

    public override string ToString() => $"{Host}-{Moment}";

    private static string Digest(string text) => Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 6);

    private string PathIn(string folder) => Path.Combine(folder, $"{this}.checkpoint.br");
}
