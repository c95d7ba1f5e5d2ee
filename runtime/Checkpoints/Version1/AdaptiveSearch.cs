namespace NoisySqp.Checkpoints.Version1;

/// <summary>The default method in the image: two probes of the host, and then one of two searches.</summary>
internal static class AdaptiveSearch
{
    private const int Probing = 1, Pooled = 3, Regressed = 5;
    private const int RecheckedAt = 16, ProbeValueAt = 8;

    public static SavedRun Read(Image image, SavedRun run, List<SavedRequest> wave, Logarithms logarithms)
    {
        Struct state = image.Cell();
        image.Skip(variables: 1);
        double probedCost = image.Cell().Number(ProbeValueAt);
        image.Skip(variables: 3);
        double[] probed = logarithms.ToHost(image.Vector());
        image.Skip(cells: 3, variables: 3);
        var pooling = new Pooling(image);
        var regression = new Regression(image, run.Problem);
        int phase = image.Phase();
        if (!image.AtEnd)
        {
            throw SolverException.Invalid($"Its image is longer than that of its problem.");
        }

        // The first probe's mean is all that was kept of the start, unless a second probe had taken its place.
        if (run.Answer.Noise != NoiseKind.Unknown && !state.Flag(RecheckedAt) && probed.SequenceEqual(run.Problem.Start))
        {
            double error = run.Answer.Noise == NoiseKind.None ? 0 : double.NaN;
            run = run with { Answer = run.Answer with { StartCost = probedCost, StartCostStandardError = error } };
        }

        return state.Int(0) switch
        {
            Pooled => pooling.AddTo(run, wave, logarithms),
            Regressed => regression.AddTo(run, wave, logarithms),
            _ => phase == Probing ? run with { Wave = wave } : run,
        };
    }
}
