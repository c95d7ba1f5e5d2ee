using NoisySqp.Expressions;

namespace NoisySqp.Model;

/// <summary>One row <c>Lower &lt;= g(x) &lt;= Upper</c>: linear, expression text, or else evaluated by the host.</summary>
internal sealed record ConstraintRow(string? Name, double Lower, double Upper, bool Safe)
{
    /// <summary>One for each of the <see cref="Columns"/>, or with none for each variable.</summary>
    public double[]? Coefficients { get; init; }

    /// <summary>The variables of a sparse row, in the order of its coefficients or of the slopes that the host tells.</summary>
    public int[]? Columns { get; init; }

    public string? Text { get; init; }

    public Tape? Tape { get; init; }

    /// <summary>Whether its text names an output, so that only a model can give its value.</summary>
    public bool IsMeasured { get; init; }

    public bool HostGivesJacobian { get; init; }

    public bool HostEvaluates => Coefficients is null && Tape is null;
}
