namespace NoisySqp;

/// <summary>One sample of the cost at <paramref name="x"/>. NaN marks a failed run.</summary>
public delegate double Sample(ReadOnlySpan<double> x, ulong seed);

/// <summary>One sample of the cost at <paramref name="x"/>, which also fills in its <paramref name="gradient"/>.</summary>
public delegate double GradientSample(ReadOnlySpan<double> x, ulong seed, Span<double> gradient);

/// <summary>
/// One run at <paramref name="x"/>, which fills in its <paramref name="outputs"/>, and a row of <paramref name="gradients"/>
/// for each unless that is empty. An output that is left alone, or is NaN, is missing from this run.
/// </summary>
public delegate void OutputSample(ReadOnlySpan<double> x, ulong seed, Span<double> outputs, Span<double> gradients);

/// <summary>
/// Fills in the <paramref name="values"/> of the rows added by <see cref="Problem.AddEvaluated"/>, and their
/// row-major <paramref name="jacobian"/> unless that is empty.
/// </summary>
public delegate void ConstraintFunction(ReadOnlySpan<double> x, Span<double> values, Span<double> jacobian);
