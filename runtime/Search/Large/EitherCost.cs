using NoisySqp.Linear;

namespace NoisySqp.Search.Large;

/// <summary>The host's cost where it has no noise, and otherwise the model, so that one engine serves both.</summary>
internal sealed class EitherCost(Arena arena, IObjective sampled, IObjective model) : IObjective
{
    private readonly Cell<bool> isSampled = arena.Cell<bool>();

    public ref bool IsSampled => ref isSampled.Value;

    public double Value => Chosen.Value;

    public double Resolution => Chosen.Resolution;

    public ReadOnlySpan<double> Gradient => Chosen.Gradient;

    public bool CanAffordValue => Chosen.CanAffordValue;

    public bool CanAffordGradient => Chosen.CanAffordGradient;

    private IObjective Chosen => IsSampled ? sampled : model;

    public void BeginValue(ReadOnlySpan<double> x) => Chosen.BeginValue(x);

    public void BeginGradient() => Chosen.BeginGradient();

    public bool Run() => Chosen.Run();

    public bool Sharpen() => Chosen.Sharpen();
}
