namespace NoisySqp.Subproblems;

/// <summary>The QP's positive definite matrix B. Call <see cref="SetDiagonal"/> first.</summary>
internal interface ICurvature
{
    /// <summary>Powell's rule: an update keeps at least this share of the curvature along its step.</summary>
    const double KeptCurvature = 0.2;

    void SetDiagonal(ReadOnlySpan<double> diagonal);

    /// <summary>B *= factor, as far as B stays positive and finite.</summary>
    void Scale(double factor);

    /// <summary>product = B v. The two may be one vector.</summary>
    void Multiply(ReadOnlySpan<double> v, Span<double> product);

    /// <summary>The BFGS update with Powell's damping. False, with B unchanged, if the pair is zero, not finite, or no news.</summary>
    bool Update(ReadOnlySpan<double> step, ReadOnlySpan<double> gradientChange);
}
