using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Search.Large;

/// <summary>
/// Measures the answer and the start on the same new seeds, and writes the result. A feasible start takes the answer's
/// place if that plainly loses to it, as it does when the gradients are not those of the cost.
/// </summary>
internal sealed class LastWord(Workspace workspace, RequestBook requests, Reception reception, Iterate centre) : Routine<LastWord.Phase>(workspace)
{
    /// <summary>With no noise, two seeds at the answer show whether there is still none.</summary>
    public const int QuietRuns = 2;

    /// <summary>The standard errors by which the answer must lose.</summary>
    private const double Loses = 3;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    internal enum Phase
    {
        Done,
        Read,
    }

    /// <summary>Whether a host that had seemed to have no noise has shown some. Noise that scales with x can vanish at the start.</summary>
    public bool FoundNoise => S.FoundNoise;

    private ref State S => ref state.Value;

    private bool IsQuiet => reception.Noise == NoiseKind.None;

    public void Begin(Status status, bool isSolution)
    {
        long allowed = IsQuiet ? QuietRuns : status == Status.BudgetSpent ? long.MaxValue : Confirmation.ReserveFor(requests.Counts.Samples + 10);
        int runs = (int)Math.Min(Math.Min(allowed, requests.Remaining), RequestBook.LargestCount), atStart = IsQuiet ? 0 : runs / 3;
        S = new State { Status = status, IsSolution = isSolution, AtAnswer = centre.Valid ? runs - atStart : 0 };
        if (S.AtAnswer > 0)
        {
            long seed = requests.NewSeeds(runs);
            requests.AddSamples(centre.X, seed, S.AtAnswer, gradients: false, isPart: true);
            if ((S.AtStart = atStart) > 0)
            {
                requests.AddSamples(reception.Start.X, seed, atStart, gradients: false, isPart: true);
            }
        }

        Enter(Phase.Read);
    }

    protected override Phase Advance(Phase current)
    {
        SampleSums sums = requests.Sums;
        RunningMean here = default;
        here.Add(S.AtAnswer > 0 ? sums.Count(0) : 0, sums.Mean(0), sums.Variance(0));
        reception.Cost.Add(S.AtStart > 0 ? sums.Count(1) : 0, sums.Mean(1), sums.Variance(1));
        S.FoundNoise = IsQuiet && here.Spread.Variance > 0;
        reception.Noise = FoundNoise ? NoiseKind.Fresh : reception.Noise;

        Estimate cost = here.ToEstimate(IsQuiet ? Spread.None : default), start = reception.Cost.ToEstimate(IsQuiet ? Spread.None : here.Spread);
        bool canFallBack = reception.Start.Valid && reception.Start.IsFeasible() && S.Status is not (Status.Unbounded or Status.Infeasible);
        bool fallsBack = canFallBack && (cost - start).Exceeds(Math.Sqrt(Stencil.Epsilon) * Math.Abs(start.Value), Loses);
        Answer answer = Workspace.Answer;
        (fallsBack ? reception.Start : centre).Publish((fallsBack ? start : cost).Value);
        answer.CostStandardError = (fallsBack ? start : cost).Error;
        if (double.IsNaN(answer.StartCost))
        {
            (answer.StartCost, answer.StartCostStandardError) = start;
        }

        (answer.Stationary, answer.Finding) = (S.IsSolution && !fallsBack && !FoundNoise, fallsBack ? Finding.NoGain : Finding.None);
        answer.Status = S.Status == Status.Converged && !answer.Stationary ? Status.Stalled : S.Status;
        return Phase.Done;
    }

    private struct State
    {
        public Status Status;
        public int AtAnswer;
        public int AtStart;
        public bool IsSolution;
        public bool FoundNoise;
    }
}
