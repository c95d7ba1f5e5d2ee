using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>Turns the sites into a surrogate with a known error: observations, fit, error and trend, in that order.</summary>
internal sealed class LocalModel : Routine<LocalModel.Phase>
{
    private readonly Cell<int> cursor;
    private readonly Sites sites;
    private readonly Frame frame;
    private readonly Vec scratch;

    public LocalModel(Workspace workspace, Sites sites, Frame frame)
        : base(workspace)
    {
        (this.sites, this.frame) = (sites, frame);
        cursor = workspace.Arena.Cell<int>();
        scratch = workspace.Arena.Vector(N);
        Data = new Observations(workspace, sites, frame);
        Fit = new KernelFit(workspace, sites, frame, Data);
        Error = new FitError(workspace, sites, frame, Data, Fit);
        Surrogate = new Surrogate(workspace, frame, Data, Fit);
    }

    internal enum Phase
    {
        Done,
        Load,
        Fit,
        Error,
        Absorb,
    }

    public Observations Data { get; }

    public KernelFit Fit { get; }

    public FitError Error { get; }

    public Surrogate Surrogate { get; }

    public bool Succeeded => Data.Count > 0 && Fit.Succeeded && Kernels.AllFinite(frame.Hessian.Span) && Kernels.AllFinite(frame.Slope)
        && Kernels.AllFinite(Error.Covariance.Span);

    public void Begin()
    {
        cursor.Value = 0;
        Data.Begin();
        Enter(sites.Count == 0 ? Phase.Done : Phase.Load);
    }

    /// <summary>The expected cost at the frame's centre, and its standard error.</summary>
    public (double Cost, double StandardError) Level()
    {
        if (!Fit.Kernel.OfGradients)
        {
            return (frame.Level, Math.Sqrt(Error.OfLevel.Total));
        }

        // The gradients gave the cost's shape, so each site near the centre is a measurement of its level.
        double weights = 0, mean = 0, scatter = 0, within = 0;
        int count = 0;
        for (int i = 0; i < Data.Count; i++)
        {
            double near = 1 / (1 + (30 * sites[i].SquaredRadius)), weight = sites[i].Samples * near * near;
            double surprise = sites[i].Mean - Surrogate.Evaluate(Data.Coordinates[i], scratch) - mean;
            weights += weight;
            mean += weight / weights * surprise;
            scatter += weight * (1 - (weight / weights)) * surprise * surprise;
            within += weight * near * near * sites[i].Variance * (sites[i].Samples - 1) / sites[i].Samples;
            count += near > 0.5 ? 1 : 0;
        }

        return (mean, Math.Sqrt(Math.Max(within / weights, count > 1 ? scatter / (count - 1) : double.NaN) / weights));
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Load => Data.Run() ? StartFit() : current,
        Phase.Fit => Fit.Run() ? StartError() : current,
        Phase.Error => Error.Run() ? Phase.Absorb : current,
        _ => AbsorbNext(),
    };

    private Phase StartFit()
    {
        if (Data.Count == 0)
        {
            return Phase.Done;
        }

        Fit.Begin();
        return Phase.Fit;
    }

    private Phase StartError()
    {
        Error.Begin();
        return Fit.Succeeded ? Phase.Error : Phase.Done;
    }

    private Phase AbsorbNext()
    {
        Surrogate.Absorb(cursor.Value);
        Workspace.Work.Next(ref cursor.Value, Data.Count, 0);
        return cursor.Value > 0 ? Phase.Absorb : Phase.Done;
    }
}
