namespace NoisySqp.Cli.Simulators;

/// <summary>One run of the simulator: a point, and a seed from 1 to 2^31 - 2, or 0 for an earlier run whose seed is not known.</summary>
internal readonly record struct Run(double[] X, int Seed);
