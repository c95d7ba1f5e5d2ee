using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>Writes a constraint that wants to enter the QP's working set as a sum of those already there, if it is one.</summary>
internal sealed class Dependence(
    Arena arena, WorkMeter work, StepLimits limits, Curvature curvature, WorkingSet set, WorkingFactors factors)
{
    /// <summary>A remainder below this share of the terms that cancelled is rounding error.</summary>
    public const double Remainder = 1e-13;

    /// <summary>So is a weight below this share.</summary>
    private const double Weight = 1e-12;

    /// <summary>Terms this much longer than their sum come from rows that are nearly parallel.</summary>
    private const double Magnified = 1e3;

    private readonly Vec rowWeights = arena.Vector(limits.Variables);

    /// <summary>After <see cref="Test"/> finds a dependence: the weight of each constraint in the sum.</summary>
    public Vec Weights { get; } = arena.Vector(set.Constraints);

    /// <summary>Proposes a constraint to the factors. Returns the share of it that is new, which is 0 if it is a sum.</summary>
    public double Test(int constraint)
    {
        double remainder = constraint < set.Rows ? factors.ProposeRow(constraint) : factors.ProposeBound(constraint - set.Rows);
        ReadOnlySpan<double> lengths = factors.Lengths;
        Span<double> weights = rowWeights.First(factors.Count);
        factors.Express(weights);
        double terms = lengths[^1] + Kernels.AbsoluteDot(weights, lengths);
        if (remainder > Remainder * terms)
        {
            return remainder / lengths[^1];
        }

        Weights.Clear();
        for (int i = 0; i < weights.Length; i++)
        {
            Weights[factors.Rows[i]] = Math.Abs(weights[i]) * lengths[i] > Weight * terms ? weights[i] : 0;
        }

        foreach (int variable in curvature.Order[factors.Free..])
        {
            Weights[set.Rows + variable] = BoundWeight(constraint, variable);
        }

        work.Charge(2L * limits.Variables * factors.Count);
        return 0;
    }

    /// <summary>The size of the terms behind the constraint's value, as the working set determines it.</summary>
    public double Magnitude(int constraint, Violations violations)
    {
        double sum = violations.Magnitude(constraint);
        for (int c = 0; c < set.Constraints; c++)
        {
            sum += Weights[c] == 0 ? 0 : Math.Abs(Weights[c]) * violations.Magnitude(c);
        }

        return sum;
    }

    /// <summary>The working row with the largest term in the sum, if rows that are nearly parallel cancel in it; or -1.</summary>
    public int CancelledRow()
    {
        (int row, double largest) = (-1, Magnified * factors.Lengths[^1]);
        for (int i = 0; i < factors.Count; i++)
        {
            double term = Math.Abs(Weights[factors.Rows[i]]) * factors.Lengths[i];
            (row, largest) = term > largest ? (factors.Rows[i], term) : (row, largest);
        }

        return row;
    }

    /// <summary>The constraint's value where the working set holds exactly, which is free of the step's own error.</summary>
    public double ImpliedValue()
    {
        double sum = 0;
        for (int c = 0; c < set.Constraints; c++)
        {
            sum += Weights[c] == 0 ? 0 : Weights[c] * set.HeldEnd(c);
        }

        return sum;
    }

    private double BoundWeight(int constraint, int variable)
    {
        double weight = constraint < set.Rows ? limits.Jacobian[constraint, variable] : 0, terms = Math.Abs(weight);
        foreach (int row in factors.Rows)
        {
            double term = Weights[row] * limits.Jacobian[row, variable];
            weight -= term;
            terms += Math.Abs(term);
        }

        return Math.Abs(weight) > Weight * terms ? weight : 0;
    }
}
