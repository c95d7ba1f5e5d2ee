using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Outputs;

/// <summary>
/// The formulas of the outputs' fits, with their gradients by the chain rule. Outputs often share their noise, as sales
/// and demand do, and it cancels in a formula but not between their fits. So a formula of several also gets a fit of their
/// sum, weighted by its slopes. If that is much the quieter, it takes the place of the formula's linear part.
/// </summary>
internal sealed class OutputModel
{
    /// <summary>A sum stands for a formula if the cosine between its weights and the slopes is at least this.</summary>
    private const double Aligned = 0.95;

    /// <summary>It is used if it has under this share of the variance that independent outputs would give it.</summary>
    private const double Quieter = 0.5;
    private readonly Workspace workspace;
    private readonly Cell<bool> isCurrent;
    private readonly Block<Link> links;
    private readonly int[] ofOutput, ofSum;
    private readonly Vec values, resolutions, variances, arguments, partials, scratch;
    private readonly Mat gradients;
    private readonly int n;

    public OutputModel(Workspace workspace, Recorder recorder)
    {
        (this.workspace, Arena arena, n, Formulas) = (workspace, workspace.Arena, workspace.N, new Formulas(workspace.Problem));
        int[] summed = [.. Enumerable.Range(0, Formulas.Count).Where(formula => Formulas.OutputsOf(formula).Length > 1)];
        int[][] sources =
        [
            .. Formulas.Needed.Select(output => new[] { output }),
            .. summed.Select(formula => Formulas.OutputsOf(formula).ToArray()),
            .. Enumerable.Range(0, workspace.K).Except(Formulas.Needed).Select(output => new[] { output }),
        ];
        int needed = Formulas.Needed.Length, active = needed + summed.Length;
        Fits = new FitSet(workspace, recorder, [.. sources.Select(outputs => new Channel(workspace, recorder.Evidence, outputs))], needed, active);
        ofOutput = [.. Enumerable.Range(0, workspace.K).Select(output => Array.FindIndex(sources, outputs => outputs is [int one] && one == output))];
        ofSum = [.. Enumerable.Range(0, Formulas.Count).Select(formula => Array.IndexOf(summed, formula) is >= 0 and int index ? needed + index : -1)];
        (isCurrent, links, gradients) = (arena.Cell<bool>(), arena.Block<Link>(Formulas.Count), arena.Matrix(active, n));
        (values, resolutions, variances, Shifts) = (arena.Vector(active), arena.Vector(active), arena.Vector(active), arena.Vector(active));
        (arguments, partials, scratch) = (arena.Vector(n + workspace.K), arena.Vector(n + workspace.K), arena.Vector(Formulas.ScratchLength));
    }

    public Formulas Formulas { get; }

    public FitSet Fits { get; }

    /// <summary>What <see cref="Value"/> adds to each fit. Whoever sets them clears them again.</summary>
    public Vec Shifts { get; }

    private ReadOnlySpan<double> X => arguments.First(n);

    public int ChannelOf(int output) => ofOutput[output];

    /// <summary>Evaluates the fits at x, for the calls that follow.</summary>
    public void MoveTo(ReadOnlySpan<double> x)
    {
        if (isCurrent.Value && x.SequenceEqual(X))
        {
            return;
        }

        arguments.Set(x);
        variances.Fill(double.NaN);
        for (int c = 0; c < Fits.Active; c++)
        {
            if (Fits[c].Succeeded)
            {
                (values[c], resolutions[c]) = (Fits[c].ValueAt(x), Fits[c].Surface.Resolution);
                Fits[c].Surface.Gradient.CopyTo(gradients[c]);
            }
        }

        isCurrent.Value = true;
    }

    public double ValueOf(int channel) => values[channel];

    /// <summary>The variance of one fit's value.</summary>
    public double VarianceOf(int channel) => double.IsNaN(variances[channel]) ? variances[channel] = Fits[channel].VarianceAt(X) : variances[channel];

    /// <summary>A formula's value, and unless that is empty its gradient.</summary>
    public double Value(int formula, Span<double> gradient = default)
    {
        ReadOnlySpan<int> outputs = Formulas.OutputsOf(formula);
        foreach (int output in outputs)
        {
            arguments[n + output] = values[ofOutput[output]] + Shifts[ofOutput[output]];
        }

        double value = Evaluate(formula, arguments), share = links[formula].Share;
        partials.First(gradient.Length).CopyTo(gradient);
        for (int k = 0; k < outputs.Length; k++)
        {
            double replaced = share == 0 ? 0 : share * Fits[ofSum[formula]].Channel.Weights[k];
            value -= replaced * arguments[n + outputs[k]];
            partials[n + outputs[k]] -= replaced;
            Kernels.Axpy(partials[n + outputs[k]], gradients[ofOutput[outputs[k]]][..gradient.Length], gradient);
        }

        if (share != 0)
        {
            value += share * (values[ofSum[formula]] + Shifts[ofSum[formula]]);
            Kernels.Axpy(share, gradients[ofSum[formula]][..gradient.Length], gradient);
        }

        workspace.Work.Charge(outputs.Length * (gradient.Length + 2L));
        return value;
    }

    /// <summary>A formula of these variables and outputs, with no fit. <see cref="Partial"/> then has its slopes.</summary>
    public double Evaluate(int formula, ReadOnlySpan<double> at)
    {
        workspace.Work.Charge((20L * Formulas[formula].Length) + at.Length);
        return Formulas[formula].Evaluate(at, workspace.Region.Parameters, scratch, partials);
    }

    public double Partial(int output) => partials[n + output];

    /// <summary>The number of fits whose errors make up a formula's.</summary>
    public int Sources(int formula) => links[formula].Share != 0 ? 1 : Formulas.OutputsOf(formula).Length;

    /// <summary>After the formula's <see cref="Value"/>, one of those fits and what its error is multiplied by.</summary>
    public (int Channel, double Factor) Source(int formula, int index) => links[formula].Share != 0
        ? (ofSum[formula], links[formula].Share)
        : (ofOutput[Formulas.OutputsOf(formula)[index]], (1 + links[formula].Inflation) * Partial(Formulas.OutputsOf(formula)[index]));

    /// <summary>A formula's value with its standard error, and unless that is empty its gradient.</summary>
    public Estimate EstimateOf(int formula, Span<double> gradient = default)
    {
        double value = Value(formula, gradient), error = 0;
        for (int index = 0; index < Sources(formula); index++)
        {
            (int channel, double factor) = Source(formula, index);
            error = double.Hypot(error, factor * Math.Sqrt(VarianceOf(channel)));
        }

        return new(value, error);
    }

    /// <summary>After the formula's <see cref="Value"/>, its rounding error.</summary>
    public double Resolution(int formula, double value)
    {
        double resolution = 4 * Stencil.Epsilon * (Math.Abs(value) + Kernels.AbsoluteDot(partials.First(n), X));
        for (int index = 0; index < Sources(formula); index++)
        {
            (int channel, double factor) = Source(formula, index);
            resolution += Math.Abs(factor) * (resolutions[channel] + (4 * Stencil.Epsilon * Math.Abs(values[channel])));
        }

        return resolution;
    }

    /// <summary>Gives each sum the slopes that its formula has at the centre: by the last fits, or else by the newest runs.</summary>
    public void WeighSums(EvidenceStore evidence)
    {
        if (Fits.Succeeded)
        {
            MoveTo(evidence.Focus);
        }

        links.Span.Clear();
        arguments.Set(evidence.Focus);
        foreach (int output in Formulas.Needed)
        {
            arguments[n + output] = Fits.Succeeded ? values[ofOutput[output]] : evidence.Outputs.Means[evidence.Newest, output];
        }

        for (int formula = 0; formula < Formulas.Count; formula++)
        {
            if (ofSum[formula] >= 0)
            {
                Evaluate(formula, arguments);
                TakeSlopes(Formulas.OutputsOf(formula), Fits[ofSum[formula]].Channel.Weights);
            }
        }

        isCurrent.Value = false;
    }

    /// <summary>After the fits, decides for each formula what its sum has shown.</summary>
    public void JudgeSums(ReadOnlySpan<double> centre)
    {
        MoveTo(centre);
        for (int formula = 0; formula < Formulas.Count; formula++)
        {
            if (ofSum[formula] >= 0 && Fits[ofSum[formula]].Succeeded)
            {
                Value(formula);
                links[formula] = Judge(Formulas.OutputsOf(formula), Fits[ofSum[formula]]);
            }
        }
    }

    private void TakeSlopes(ReadOnlySpan<int> outputs, Vec weights)
    {
        for (int k = 0; k < outputs.Length; k++)
        {
            weights[k] = Partial(outputs[k]);
        }

        double largest = Kernels.MaxNorm(weights);
        for (int k = 0; k < outputs.Length; k++)
        {
            weights[k] = largest is > 0 and < double.PositiveInfinity ? weights[k] / largest : 1;
        }
    }

    private Link Judge(ReadOnlySpan<int> outputs, LocalFit sum)
    {
        (double slopes, double both, double weights) = (0, 0, 0);
        for (int k = 0; k < outputs.Length; k++)
        {
            (double slope, double weight, double noise) = (Partial(outputs[k]), sum.Channel.Weights[k], Fits[ofOutput[outputs[k]]].Spread.Variance);
            (slopes, both, weights) = (slopes + (slope * slope * noise), both + (slope * weight * noise), weights + (weight * weight * noise));
        }

        double ratio = sum.Spread.Variance / weights;
        return !(both > Aligned * Math.Sqrt(slopes) * Math.Sqrt(weights)) ? default
            : ratio < Quieter ? new(both / weights, 0)
            : new(0, Math.Sqrt(Math.Clamp(ratio, 1, outputs.Length)) - 1);
    }

    /// <param name="Share">The multiple of its sum that a formula takes, or 0.</param>
    /// <param name="Inflation">If not, the share by which its outputs' common noise raises its error.</param>
    private readonly record struct Link(double Share, double Inflation);
}
