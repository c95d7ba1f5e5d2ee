using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Differences;

/// <summary>
/// The cost of a few anchor seeds, plus the plane that gives it the value and gradient of the whole pool at the centre.
/// It is a control variate: the anchor supplies the shape, and carries the pool from point to point. The plane is
/// one in the logarithms of the variables that move by ratios.
/// </summary>
internal sealed class AnchoredCost(Workspace workspace, SampleAverage anchor, Vec centre, Ratios ratios) : IObjective
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec origin = workspace.Arena.Vector(workspace.N);
    private readonly Vec tilt = workspace.Arena.Vector(workspace.N);

    /// <summary>The plane's gradient at the last point.</summary>
    private readonly Vec slope = workspace.Arena.Vector(workspace.N);
    private readonly Vec displacement = workspace.Arena.Vector(workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);

    public Vec CentreGradient { get; } = workspace.Arena.Vector(workspace.N);

    public double CentreCost => S.CentreCost;

    /// <summary>Whether the cost and gradient at the centre are known, so that they take no sample.</summary>
    public bool KnowsCentre => S.KnowsCentre;

    public double Value => S.AtCentre ? CentreCost : anchor.Value + S.Offset + Kernels.Dot(tilt, displacement);

    public double Resolution => anchor.Resolution + (4 * Stencil.Epsilon * Math.Abs(S.Offset));

    public ReadOnlySpan<double> Gradient
    {
        get
        {
            Kernels.Add(anchor.Gradient, slope, gradient);
            return S.AtCentre ? CentreGradient : gradient;
        }
    }

    /// <summary>A step ends where the gradient is known, so no value is taken that its gradient could not follow.</summary>
    public bool CanAffordValue => S.Free || anchor.CanAfford(1 + (S.ValuesOnly ? 0 : anchor.GradientCost));

    public bool CanAffordGradient => S.AtCentre || anchor.CanAffordGradient;

    /// <summary>Whether the values that follow need no gradient.</summary>
    public ref bool ValuesOnly => ref S.ValuesOnly;

    private ref State S => ref state.Value;

    public void Forget()
    {
        S = default;
        tilt.Clear();
        origin.Set(centre);
    }

    /// <summary>Notes that the next value will be the centre's.</summary>
    public void Rewind() => (S.Free, S.ValuesOnly) = (KnowsCentre, false);

    public void BeginValue(ReadOnlySpan<double> x)
    {
        (S.AtCentre, S.Free) = (S.Free && x.SequenceEqual(centre.Span), false);
        Displace(x);
        if (!S.AtCentre)
        {
            anchor.BeginValue(x);
        }
    }

    public void BeginGradient()
    {
        if (!S.AtCentre)
        {
            anchor.BeginGradient();
        }
    }

    public bool Run() => S.AtCentre || anchor.Run();

    public bool Sharpen() => anchor.Sharpen();

    /// <summary>Takes the cost and gradient that the model has at the centre.</summary>
    public void Carry(double cost, ReadOnlySpan<double> centreGradient)
    {
        (S.CentreCost, S.KnowsCentre) = (cost, true);
        CentreGradient.Set(centreGradient);
        if (ratios.Any)
        {
            LayAtCentre();
            ratios.LeaveFlats(centre);
        }
    }

    /// <summary>Changes the value at the centre by <paramref name="rise"/>, and the gradient by <paramref name="turn"/>.</summary>
    public void Correct(double rise, ReadOnlySpan<double> turn)
    {
        LayAtCentre();
        S.Offset += rise;
        S.CentreCost += rise;
        Kernels.Add(turn, tilt, tilt);
        Kernels.Add(turn, CentreGradient, CentreGradient);
    }

    /// <summary>Lays the plane anew, for an anchor that has just been evaluated at the centre.</summary>
    public void Reanchor()
    {
        origin.Set(centre);
        S.Offset = CentreCost - anchor.Value;
        Kernels.Subtract(CentreGradient, anchor.Gradient, tilt);
    }

    /// <summary>Gives the same plane about the centre.</summary>
    private void LayAtCentre()
    {
        Displace(centre);
        S.Offset += Kernels.Dot(tilt, displacement);
        origin.Set(centre);
        tilt.Set(slope);
    }

    private void Displace(ReadOnlySpan<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            (displacement[j], slope[j]) = (ratios.StepTo(j, origin[j], x[j]), tilt[j] * ratios.Carry(j, origin[j], x[j]));
        }
    }

    private struct State
    {
        public double Offset;
        public double CentreCost;
        public bool KnowsCentre;
        public bool AtCentre;
        public bool Free;
        public bool ValuesOnly;
    }
}
