using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Search.Large;

/// <summary>Evaluates the start's rows, and runs one seed twice there and another once. That shows the kind of noise.</summary>
internal sealed class Reception(Workspace workspace, RequestBook requests) : Routine<Reception.Phase>(workspace)
{
    private const int Runs = 3;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec first = workspace.Arena.Vector(workspace.N), second = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Rows,
        Read,
    }

    public Iterate Start { get; } = new(workspace);

    /// <summary>The runs there, on distinct seeds.</summary>
    public ref RunningMean Cost => ref S.Cost;

    /// <summary>It lives in the answer, where noise that has once been seen outlasts a change of the problem.</summary>
    public ref NoiseKind Noise => ref Workspace.Answer.Noise;

    public long Seed => S.Seed;

    private ref State S => ref state.Value;

    public void Begin(ReadOnlySpan<double> x)
    {
        S = new State { Seed = requests.NewSeeds(2) };
        Start.X.Set(x);
        Start.BeginAll();
        Enter(Phase.Rows);
    }

    protected override Phase Advance(Phase current) => current == Phase.Read ? Read() : Start.Run() ? Ask() : current;

    private Phase Ask()
    {
        for (int k = 0; k < Runs && requests.Remaining >= Runs - k; k++)
        {
            requests.AddSamples(Start.X, Seed + (k / 2), 1, gradients: true, isPart: true);
        }

        return requests.HasOpen ? Phase.Read : Phase.Done;
    }

    /// <summary>A failed run shows nothing, and fresh noise is the safe guess.</summary>
    private Phase Read()
    {
        bool repeats = Agree(0, 1);
        for (int k = repeats ? 1 : 0; k < Runs; k++)
        {
            S.Cost.Add(requests.Sums.Count(k), requests.Sums.Mean(k), 0);
        }

        bool isQuiet = repeats && Agree(0, 2) && Noise is NoiseKind.None or NoiseKind.Unknown;
        Noise = isQuiet ? NoiseKind.None : (Workspace.Options.SeedsRepeat ?? (repeats && Noise != NoiseKind.Fresh)) ? NoiseKind.Seeded : NoiseKind.Fresh;
        return Phase.Done;
    }

    private bool Agree(int slot, int other)
    {
        requests.GradientMean(slot, first);
        requests.GradientMean(other, second);
        return requests.Sums.Mean(slot) == requests.Sums.Mean(other) && first.Span.SequenceEqual(second.Span);
    }

    private struct State
    {
        public RunningMean Cost;
        public long Seed;
    }
}
