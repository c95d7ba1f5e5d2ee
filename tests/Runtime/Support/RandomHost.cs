namespace NoisySqp.Tests.Support;

/// <summary>
/// A host that makes random calls on a random problem. Some of its numbers are arbitrary, and the rest come from a
/// noisy bowl, so that runs get deep into each method. It checks the promises that hold whatever a host does.
/// </summary>
public sealed class RandomHost : IDisposable
{
    private const int LongestBlock = 40;
    private readonly Random random;
    private readonly double wildness;
    private readonly double noise;
    private readonly bool seedsRepeat;
    private readonly List<long> tickets = [];
    private double[] lower;
    private double[] upper;
    private Solver solver;

    public RandomHost(Random random)
    {
        this.random = random;
        (wildness, noise, seedsRepeat) = (random.Pick(0, 0.01, 0.1, 1), random.Pick(0, 0.1), random.Next(2) == 0);
        int variables = random.Next(1, 5);
        (lower, upper) = Bounds(variables);
        Method method = random.Pick(Method.Adaptive, Method.Adaptive, Method.Paper, Method.Deterministic);
        bool guarded = method == Method.Adaptive && random.Next(3) == 0;
        var problem = new Problem(Many(variables, Moderate)) { HasGradient = random.Next(2) == 0 };
        problem.SetBounds(lower, upper).AddParameter("p", 1);
        for (int rows = random.Next(4); rows > 0; rows--)
        {
            AddRow(problem, guarded);
        }

        if (guarded && random.Next(2) == 0)
        {
            problem.SetMoveLimits(Many(variables, () => Math.Abs(Moderate()) + 1e-300));
        }

        solver = new Solver(problem, new()
        {
            Method = method,
            Track = method == Method.Adaptive && random.Next(4) == 0,
            Budget = random.Pick<long?>(null, null, 30, 300, 1L << 60),
            WorkLimit = random.Pick<long?>(null, null, 100),
            XTolerance = random.Pick(0, 0, 1e-3),
        });
    }

    public void Call()
    {
        try
        {
            switch (random.Next(100))
            {
                case < 3:
                    Change();
                    break;
                case < 6:
                    Tell(random.Pick(0, -1, long.MaxValue, random.Next(100)));
                    break;
                case < 95 when tickets.Count > 0:
                    Tell(tickets[random.Next(tickets.Count)]);
                    break;
                default:
                    Ask();
                    break;
            }
        }
        catch (SolverException error)
        {
            Check.That(error.Code is ErrorCode.InvalidArgument or ErrorCode.UnknownTicket or ErrorCode.InvalidState, error.Message);
        }

        RequireInBounds(solver.X, "The current point");
        Progress progress = solver.Progress;
        Check.That(progress.Samples <= progress.Budget, "The run is over its budget.");
        Check.That(!progress.Success || (double.IsFinite(progress.Cost) && double.IsFinite(progress.MaxViolation)), "A success is not finite.");
    }

    public void Dispose() => solver.Dispose();

    private static double[] Many(int count, Func<double> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];

    private double Wild(double honest) => random.NextDouble() < wildness ? random.AnyDouble() : honest;

    private double Moderate() => Wild(4 * (random.NextDouble() - 0.5)) is double value && Math.Abs(value) <= Limits.Magnitude ? value : 0;

    private (double Lower, double Upper) Interval()
    {
        (double a, double b) = (Moderate(), Moderate());
        return random.Pick((a, a), (Math.Min(a, b), Math.Max(a, b)), (a, double.PositiveInfinity), (double.NegativeInfinity, a));
    }

    private (double[] Lower, double[] Upper) Bounds(int variables)
    {
        (double Lower, double Upper)[] intervals =
            [.. Enumerable.Range(0, variables).Select(_ => random.Next(2) == 0 ? Interval() : (double.NegativeInfinity, double.PositiveInfinity))];
        return ([.. intervals.Select(each => each.Lower)], [.. intervals.Select(each => each.Upper)]);
    }

    private void AddRow(Problem problem, bool guarded)
    {
        (double least, double most) = Interval();
        bool safe = guarded && least < most;
        string last = $"x{problem.VariableCount}";
        _ = random.Next(3) switch
        {
            0 => problem.AddLinear(Many(problem.VariableCount, Moderate), least, most, safe: safe),
            1 => problem.AddEvaluated(least, most, hasJacobian: random.Next(2) == 0, safe: safe),
            _ => problem.AddExpression(
                $"{random.Pick($"x1^2 + {last}^2", "log(x1)", $"1/{last}", $"exp(x1*{last})", "sqrt(x1)")} {(safe ? "<=" : random.Pick("==", ">=", "<="))} p",
                safe: safe),
        };
    }

    private void Ask()
    {
        AskOutcome outcome = solver.Ask(out Request request);
        if (outcome == AskOutcome.Request)
        {
            RequireInBounds(request.X, "A request");
            Check.That(request.Count > 0 || request.Kind == RequestKind.Constraints, "A request has no samples.");
            tickets.Add(request.Ticket);
        }

        Check.That(outcome != AskOutcome.Waiting || tickets.Count > 0, "The solver waits for nothing.");
    }

    private void Tell(long ticket)
    {
        bool held = tickets.RemoveAll(each => each == ticket) > 0;
        Request request = solver.GetRequest(ticket);
        double[] x = request.X.ToArray();
        int count = Math.Min(request.Count, random.Pick(1, LongestBlock, LongestBlock));
        try
        {
            if (random.NextDouble() < wildness / 10)
            {
                solver.TellFailure(ticket);
            }
            else if (request.Kind == RequestKind.Constraints)
            {
                int rows = solver.EvaluatedCount;
                solver.TellConstraints(
                    ticket, Many(rows, () => Wild(x.Sum(v => v * v) - 1)), [.. Enumerable.Range(0, rows * x.Length).Select(k => Wild(2 * x[k % x.Length]))]);
            }
            else
            {
                TellSamples(request, x, count);
            }
        }
        finally
        {
            if (held && IsOpen(ticket))
            {
                tickets.Add(ticket);
            }
        }
    }

    private void TellSamples(Request request, double[] x, int count)
    {
        double[] values = new double[count];
        double[] gradients = new double[count * x.Length];
        for (int k = 0; k < count; k++)
        {
            double shift = noise * new Draws(seedsRepeat ? request.Seed(k) : (ulong)random.NextInt64()).Gaussian();
            values[k] = Wild(x.Sum(v => (v - 1 + shift) * (v - 1 + shift)));
            x.Select(v => Wild(2 * (v - 1 + shift))).ToArray().CopyTo(gradients, k * x.Length);
        }

        if (request.Count > LongestBlock || random.Next(20) == 0)
        {
            double variance = noise * noise;
            solver.TellSummary(request.Ticket, request.Count, values[0], Wild(variance), gradients.AsSpan(0, x.Length), Many(x.Length, () => Wild(variance)));
        }
        else
        {
            solver.Tell(request.Ticket, values, gradients);
        }
    }

    private bool IsOpen(long ticket)
    {
        try
        {
            return solver.GetRequest(ticket).Ticket == ticket;
        }
        catch (SolverException error) when (error.Code == ErrorCode.UnknownTicket)
        {
            return false;
        }
    }

    private void Change()
    {
        switch (random.Next(12))
        {
            case 0 or 1:
                (double[] least, double[] most) = Bounds(lower.Length);
                solver.SetBounds(least, most);
                (lower, upper) = (least, most);
                break;
            case 2 or 3:
                (double rowLeast, double rowMost) = Interval();
                solver.SetConstraintBounds(random.Next(3), Wild(rowLeast), Wild(rowMost));
                break;
            case 4:
                solver.SetParameter(0, Wild(2));
                break;
            case 5:
                solver.InvalidateConstraints();
                break;
            case 6:
                solver.Reissue();
                break;
            case 7:
                solver.Prepare();
                break;
            case 8 when random.Next(4) == 0:
                solver.Stop();
                break;
            default:
                SaveAndRestore();
                break;
        }
    }

    private void SaveAndRestore()
    {
        using Solver saved = solver;
        solver = Solver.Restore(saved.Save());
        Check.That(solver.GetResult().Bits() == saved.GetResult().Bits(), "The restored solver has another result.");
    }

    private void RequireInBounds(ReadOnlySpan<double> x, string point)
    {
        for (int i = 0; i < x.Length; i++)
        {
            if (!(double.IsFinite(x[i]) && lower[i] <= x[i] && x[i] <= upper[i]))
            {
                Assert.Fail($"{point} has x[{i}] = {x[i]}, and the bounds are {lower[i]} and {upper[i]}.");
            }
        }
    }
}
