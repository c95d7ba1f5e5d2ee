namespace NoisySqp.Checkpoints.Version1;

/// <summary>
/// The pooled search's curvature, in the host's units. It knew the Lagrangian's: measured along the loose directions
/// where it could afford that, and otherwise from BFGS.
/// </summary>
internal sealed class PoolCurvature
{
    /// <summary>The step, against a variable's size, of the differences that give a constraint's curvature.</summary>
    private const double Step = 1e-6;

    private readonly int n;
    private readonly int[] tangents;
    private readonly double[][] directions, duals;

    // The Lagrangian's Hessian between the directions.
    private readonly double[][] reduced;

    public PoolCurvature(Engine engine, Basis basis, double[][]? measured, double[] slopes)
    {
        n = slopes.Length;
        double[][] identity = Dense.Diagonal([.. slopes.Select(_ => 1.0)]), root = engine.CurvatureRoot();
        (double[][] inZ, double[][] dualsInZ) = basis.IsWhole ? (basis.Directions, basis.Duals) : (identity, identity);
        tangents = basis.IsWhole ? basis.Tangents : [];
        directions = [.. inZ.Select(direction => Dense.Times(direction, slopes))];
        duals = [.. dualsInZ.Select(dual => Dense.Over(dual, slopes))];
        reduced = Dense.Congruent(Dense.Congruent(identity, root, n), Dense.Transpose(inZ, n), n);
        if (basis.IsWhole && measured is not null)
        {
            UseMeasured(measured, basis);
        }
    }

    /// <summary>P = Z (Z'HZ)^-1 Z' along the tangent directions Z, or empty if there is none.</summary>
    public double[] Sensitivity() =>
        tangents.Length > 0 && Dense.Inverse([.. tangents.Select(i => tangents.Select(k => reduced[i][k]).ToArray())]) is { } inverse
            ? Dense.Flatten(Dense.Congruent(inverse, [.. tangents.Select(i => directions[i])], n))
            : [];

    /// <summary>The Lagrangian's Hessian less that of the rows given as text. The host's own rows cannot be evaluated here, and stay in.</summary>
    public double[] OfCost(SavedRun run)
    {
        double[][] hessian = Dense.Congruent(reduced, duals, n);
        double[] pull = PullOfText(run, run.Answer.X);
        for (int j = 0; j < n; j++)
        {
            double[] beside = [.. run.Answer.X];
            double step = Step * run.Search.Scale[j];
            beside[j] += step;
            double[] change = [.. PullOfText(run, beside).Zip(pull, (there, here) => there - here)];
            Dense.AddMultiple(double.IsFinite(change.Sum()) ? -1 / step : 0, change, hessian[j]);
        }

        return Dense.Flatten(hessian);
    }

    private static double[] PullOfText(SavedRun run, double[] x)
    {
        double[] pull = new double[x.Length], gradient = new double[x.Length];
        foreach ((ConstraintRow row, double multiplier) in run.Problem.Rows.Zip(run.Answer.Multipliers))
        {
            if (multiplier != 0 && row.Tape is { } tape)
            {
                tape.Evaluate(x, run.Limits.Parameters, new double[tape.ScratchLength], gradient);
                Dense.AddMultiple(multiplier, gradient, pull);
            }
        }

        return pull;
    }

    /// <summary>What was measured is P, and D P D' is the inverse of Z'HZ for the loose duals D.</summary>
    private void UseMeasured(double[][] sensitivity, Basis basis)
    {
        int[] loose = basis.Loose;
        double[][] looseDuals = Dense.Transpose([.. loose.Select(j => basis.Duals[j])], n);
        double[][] block = Dense.Inverse(Dense.Congruent(sensitivity, looseDuals, loose.Length)) ?? [];
        for (int i = 0; i < block.Length; i++)
        {
            for (int k = 0; k < block.Length; k++)
            {
                reduced[loose[i]][loose[k]] = block[i][k];
            }
        }
    }
}
