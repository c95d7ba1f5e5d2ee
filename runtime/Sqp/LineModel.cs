namespace NoisySqp.Sqp;

/// <summary>The merit function at the start of a line search, and what the direction promises of it.</summary>
internal readonly record struct LineModel
{
    public double Cost { get; init; }

    /// <summary>g'd.</summary>
    public double Slope { get; init; }

    /// <summary>phi.</summary>
    public double Violation { get; init; }

    /// <summary>The paper's Delta phi: the fall of the linearised violation.</summary>
    public double Improvement { get; init; }

    /// <summary>rho.</summary>
    public double Penalty { get; init; }

    /// <summary>The rounding error of the merit function.</summary>
    public double Resolution { get; init; }

    /// <summary>The relative length of step at which to give up.</summary>
    public double Shortest { get; init; }

    /// <summary>Whether to try a second-order correction.</summary>
    public bool Corrects { get; init; }

    /// <summary>Whether <see cref="Merit.Sum"/> stands in for phi.</summary>
    public bool Sums { get; init; }

    /// <summary>Whether only the violation counts, so that nothing is sampled.</summary>
    public bool IgnoresCost { get; init; }

    /// <summary>The paper's Delta Psi: the predicted fall of the merit function.</summary>
    public double Promise => (Penalty * Improvement) - Slope;
}
