using static NoisySqp.Paper.Parameters;

namespace NoisySqp.Paper;

/// <summary>Each gradient estimate of record length makes later ones more certain, so noise cannot raise rho for ever.</summary>
internal struct Safeguard()
{
    private long j = 1;

    public double Zeta { get; private set; } = Zeta0;

    /// <summary>1 - p_k^g, which keeps its digits as p_k^g nears 1.</summary>
    public double Risk { get; private set; } = 1 - PG0;

    public void Observe(double gradientNorm)
    {
        if (gradientNorm > Zeta)
        {
            Zeta = Math.Max(Zeta + ZetaC, gradientNorm);

            // 1 - a_j, whose sum is finite.
            Risk = (1 - PG0) / ((j + 1.0) * (j + 1.0));
            j++;
        }
    }
}
