using NoisySqp.Estimation;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>Proposes a move from the centre. It leaves its last point and direction in the engine.</summary>
internal interface IStep
{
    /// <summary>The step's end.</summary>
    Vec X { get; }

    /// <summary>Minus the Lagrangian's gradient there, if the step <see cref="IsWhole"/>.</summary>
    Vec Residual { get; }

    Status Status { get; }

    /// <summary>The fall of the model along the step.</summary>
    double Promise { get; }

    /// <summary>The promise against the most that noise alone would be likely to give.</summary>
    double Significance { get; }

    /// <summary>What is left to gain beyond the edges of where the host fails.</summary>
    double BeyondEdges { get; }

    /// <summary>The most that another whole-number point could gain over its end.</summary>
    double RivalGain => 0;

    /// <summary>Whether it ended with a basis of the directions that the constraints leave loose.</summary>
    bool IsWhole { get; }

    /// <summary>Whether the model gave no step that means anything, so that another estimator is needed.</summary>
    bool BrokeDown { get; }

    StepReport Report { get; }

    /// <param name="warm">Whether the model is of the same estimator as at the last step.</param>
    void Begin(bool warm);

    /// <summary>True when done; false at a pause.</summary>
    bool Run();
}
