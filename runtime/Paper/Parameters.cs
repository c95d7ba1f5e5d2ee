namespace NoisySqp.Paper;

/// <summary>The constants of Algorithm 2, under the paper's names. docs/paper-method.md says where each comes from.</summary>
internal static class Parameters
{
    /// <summary>beta_k, the limit on each component of d.</summary>
    public const double Beta = 100;

    /// <summary>The LP's step is at most min(sigma_u, kappa_u phi), and 2 sigma_u is under beta.</summary>
    public const double SigmaU = 49, KappaU = 2;

    public const double Rho0 = 10;

    public const double Alpha0 = 1, AlphaMax = 2, Gamma = 2;

    /// <summary>The share of the predicted reduction that a step must deliver.</summary>
    public const double Theta = 0.1;

    public const double Zeta0 = 100, ZetaC = 10;

    /// <summary>The probabilities with which the estimates must be accurate.</summary>
    public const double PG0 = 0.9, PF = 0.9;

    /// <summary>What accurate means, in Assumption 2.</summary>
    public const double EpsilonG = 1, EpsilonF = 1, KappaF = 1;
}
