using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>
/// What a step minimises: the model of the estimator in use, a wall at each failing edge, and a spring to the centre.
/// The spring is as stiff as the model's slope is unsure, so that noise alone cannot move the centre far.
/// </summary>
internal sealed class StepModel(Workspace workspace, EvidenceStore evidence, FailingEdge edge, Shortfall shortfall) : IObjective
{
    /// <summary>A wall gives way by this share of its margin under the cost's whole slope.</summary>
    private const double Give = 0.05;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec offset = workspace.Arena.Vector(workspace.N);
    private readonly Vec push = workspace.Arena.Vector(workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);

    /// <summary>Set once, after the engine that they need has been made.</summary>
    public IEstimator[] Estimators { get; set; } = [];

    /// <summary>That of the first estimator, if it is a fit. It is most of the arena, and a smooth host never needs it.</summary>
    public Fallow? FitMemory { get; set; }

    public IEstimator Estimator
    {
        get
        {
            if (S.Estimator == 0)
            {
                FitMemory?.Need();
            }

            return Estimators[S.Estimator];
        }
    }

    /// <summary>The spring's stiffness, in reaches.</summary>
    public Mat Spring { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>The spring's gradient at the last point.</summary>
    public Vec Pull { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The spring's value there.</summary>
    public double Strain => S.Strain;

    /// <summary>The walls' value there.</summary>
    public double Wall => S.Wall;

    /// <summary>What the cost would still fall by there, were each edge as far out as its nearest failure.</summary>
    public double BeyondEdges => S.BeyondEdges;

    /// <summary>The model's first value and gradient since <see cref="Restrain"/>, which are the centre's.</summary>
    public double CentreValue => S.CentreValue;

    public Vec CentreGradient { get; } = workspace.Arena.Vector(workspace.N);

    public double Value
    {
        get
        {
            S.CentreValue = double.IsNaN(S.CentreValue) ? Model.Value : S.CentreValue;
            return Model.Value + Strain + Wall;
        }
    }

    public double Resolution => Model.Resolution + (4 * Stencil.Epsilon * (Strain + Wall));

    public ReadOnlySpan<double> Gradient
    {
        get
        {
            if (!S.HasCentreGradient)
            {
                CentreGradient.Set(Model.Gradient);
                S.HasCentreGradient = true;
            }

            Kernels.Add(Pull, push, gradient);
            Kernels.Add(Model.Gradient, gradient, gradient);
            return gradient;
        }
    }

    public bool CanAffordValue => Model.CanAffordValue;

    public bool CanAffordGradient => Model.CanAffordGradient;

    private ref State S => ref state.Value;

    private IObjective Model => S.Seeks ? shortfall : Estimator.Model;

    public bool Uses(IEstimator estimator) => Estimators[S.Estimator] == estimator;

    public void Use(IEstimator estimator)
    {
        for (int k = 0; k < Estimators.Length; k++)
        {
            S.Estimator = Estimators[k] == estimator ? k : S.Estimator;
        }
    }

    /// <summary>Starts a step. It may have the spring as it stands, and has walls to match this slope over a reach, unless that is 0.</summary>
    public void Restrain(bool springs, double slope) =>
        S = new State { Estimator = S.Estimator, Springs = springs, Walls = slope > 0, Slope = slope, CentreValue = double.NaN };

    /// <summary>Starts a step on the <see cref="Shortfall"/> instead.</summary>
    public void Seek(ReadOnlySpan<double> origin)
    {
        shortfall.Origin.Set(origin);
        shortfall.BeginValue(origin);
        Restrain(springs: false, Math.Sqrt(2 * shortfall.Value));
        S.Seeks = true;
    }

    /// <summary>Lifts the spring, so that the model's own curvature can be measured.</summary>
    public void Release() => S.Springs = false;

    public void BeginValue(ReadOnlySpan<double> x)
    {
        Displace(x);
        Model.BeginValue(x);
    }

    public void BeginGradient() => Model.BeginGradient();

    public bool Run() => Model.Run();

    public bool Sharpen() => Model.Sharpen();

    /// <summary>Works out the spring and the walls at x.</summary>
    public void Displace(ReadOnlySpan<double> x)
    {
        (S.Strain, S.Wall, S.BeyondEdges) = (0, 0, 0);
        Pull.Clear();
        push.Clear();
        if (S.Springs)
        {
            Stretch(x);
        }

        for (int plane = 0; plane < edge.Count && S.Walls; plane++)
        {
            double beyond = Math.Max(0, edge.Beyond(plane, x) + (2 * Give * edge.Margin(plane))), force = S.Slope * beyond / (Give * edge.Margin(plane));
            S.Wall += force * beyond / 2;
            S.BeyondEdges += force * edge.Margin(plane);
            Kernels.Axpy(force, edge.Normal(plane), push);
        }
    }

    private void Stretch(ReadOnlySpan<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            offset[j] = (x[j] - evidence.Focus[j]) / evidence.Reach[j];
        }

        Kernels.Multiply(Spring, offset, Pull);
        S.Strain = Kernels.Dot(offset, Pull) / 2;
        for (int j = 0; j < x.Length; j++)
        {
            Pull[j] /= evidence.Reach[j];
        }

        workspace.Work.Charge(x.Length * x.Length);
    }

    private struct State
    {
        public double Strain;
        public double Wall;
        public double BeyondEdges;
        public double Slope;
        public double CentreValue;
        public int Estimator;
        public bool Springs;
        public bool Walls;
        public bool Seeks;
        public bool HasCentreGradient;
    }
}
