using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using NoisySqp.Paper;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Paper;

/// <summary>
/// Plays the host, and works Algorithm 2 out beside the solver from the paper's formulas. With one equality the LP and
/// the QP have closed forms, so nothing of the solver's is used.
/// </summary>
public class AlgorithmTests
{
    private const double Tau = 20;
    private const long Budget = 6_000_000, Cap = Budget / 60;

    [TestCase(5)]
    [TestCase(null)]
    public void EachIterationFollowsThePaper(int? batch)
    {
        Problem problem = new Problem(0.5, -0.6) { HasGradient = true }.AddExpression("0.1 * (x1^2 + x2^2) == 0.4");
        using var solver = new Solver(problem, new() { Method = Method.Paper, BatchSize = batch, Tau = Tau, Budget = Budget });
        StochasticSqp loop = ((PaperMethod)solver.Algorithm).Loop;
        var seen = new HashSet<ulong>();
        var events = new HashSet<string>();
        Vector<double> x = Of(0.5, -0.6), d = Of(0, 0);
        double alpha = 1, rho = 10, zeta = 100, pg = 0.9, vg = 0;
        int j = 1;
        for (int k = 0; k < 12; k++)
        {
            // The LP: the least of |h + a'p| over the box of radius sigma.
            double h = H(x), phi = Math.Abs(h);
            Vector<double> a = 0.2 * x;
            double y = Math.Max(0, phi - (Math.Min(49, 2 * phi) * a.L1Norm())), deltaPhi = phi - y;
            events.Add(y > 0 ? "relaxed" : "unrelaxed");

            var samples = new List<(double Value, Vector<double> Gradient)>();
            Vector<double> g;
            int GradientSize() => batch ?? Size(vg / (Math.Pow(alpha * d.L2Norm(), 2) * (1 - pg)));
            for (int more = GradientSize(); ; more = (int)Math.Min(samples.Count, Cap - samples.Count))
            {
                ulong[] seeds = Serve(solver, x, more, gradients: true, samples);
                Assert.That(seeds.All(seen.Add), "Each gradient takes new seeds.");
                g = Of(samples.Average(s => s.Gradient[0]), samples.Average(s => s.Gradient[1]));
                vg = samples.Select(s => s.Gradient[0]).Variance() + samples.Select(s => s.Gradient[1]).Variance();

                // The QP: -g / tau, projected onto the slab |h + a'd| <= y.
                double row = h - (a * g / Tau);
                d = (-g / Tau) + ((Math.Clamp(row, -y, y) - row) / (a * a) * a);
                if (samples.Count >= GradientSize())
                {
                    break;
                }

                events.Add("sample grew");
            }

            if (g.L2Norm() > zeta)
            {
                (zeta, pg) = (Math.Max(zeta + 10, g.L2Norm()), 1 - (0.1 / Math.Pow(++j, 2)));
                events.Add("safeguard");
            }

            if (-(g * d) + (rho * deltaPhi) < Tau * (d * d) / 2)
            {
                rho = Math.Max(((g * d) + (Tau * (d * d) / 2)) / deltaPhi, 2 * rho);
                events.Add("penalty rose");
            }

            double deltaPsi = -(g * d) + (rho * deltaPhi), vf = samples.Select(s => s.Value).Variance();
            int size = batch ?? Size(Math.Max(vf / (Math.Pow(alpha * d.L2Norm(), 4) * 0.1), vf / Math.Pow(alpha * deltaPsi, 2)));
            Vector<double> trial = x + (alpha * d);
            List<(double Value, Vector<double> Gradient)> here = [], there = [];
            ulong[] common = Serve(solver, x, size, gradients: false, here);
            Assert.That(Serve(solver, trial, size, gradients: false, there).SequenceEqual(common) && common.All(seen.Add));
            double psi0 = here.Average(s => s.Value) + (rho * phi), psiS = there.Average(s => s.Value) + (rho * Math.Abs(H(trial)));
            bool accepted = psi0 - psiS >= 0.1 * alpha * deltaPsi;
            (x, alpha) = accepted ? (trial, Math.Min(2 * alpha, 2)) : (x, alpha / 2);
            events.Add(accepted ? "accepted" : "rejected");

            solver.Prepare();
            Assert.That(solver.Progress.Iterations, Is.EqualTo(k + 1));
            Assert.That(solver.X.ToArray(), Is.EqualTo(x.ToArray()).Within(1e-9), $"x after iteration {k}");
            double[] state = [loop.Alpha, loop.Rho, loop.Safeguard.Zeta, 1 - loop.Safeguard.Risk];
            Assert.That(state, Is.EqualTo((double[])[alpha, rho, zeta, pg]).Within(1e-6).Percent, $"alpha, rho, zeta and p_g after iteration {k}");
        }

        Assert.That(events, Is.SupersetOf((string[])["accepted", "rejected", "penalty rose", "safeguard", "relaxed", "unrelaxed"]));
        Assert.That(events.Contains("sample grew"), Is.EqualTo(batch is null));
    }

    private static Vector<double> Of(params double[] values) => CreateVector.DenseOfArray(values);

    private static double H(Vector<double> x) => (0.1 * (x * x)) - 0.4;

    private static int Size(double bound) => bound > 4 ? (int)Math.Min(Math.Ceiling(bound), Cap) : 4;

    /// <summary>Checks the next request, and answers it with F = 60 |x - (0.3, 0.4) + noise|^2.</summary>
    private static ulong[] Serve(Solver solver, Vector<double> x, int count, bool gradients, List<(double, Vector<double>)> samples)
    {
        Assert.That(solver.Ask(out Request request), Is.EqualTo(AskOutcome.Request));
        Assert.That((request.Count, request.NeedsDerivatives), Is.EqualTo((count, gradients)));
        Assert.That(request.X.ToArray(), Is.EqualTo(x.ToArray()).Within(1e-9));
        ulong[] seeds = new ulong[count];
        for (int i = 0; i < count; i++)
        {
            var draws = new Draws(seeds[i] = request.Seed(i));
            Vector<double> offset = x - Of(0.3, 0.4) + (0.003 * Of(draws.Gaussian(), draws.Gaussian()));
            samples.Add((60 * (offset * offset), 120 * offset));
            solver.Tell(request.Ticket, 60 * (offset * offset), (120 * offset).ToArray());
        }

        return seeds;
    }
}
