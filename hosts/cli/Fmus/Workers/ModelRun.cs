using NoisySqp.Cli.Fmus.Fmi;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Fmus.Workers;

/// <summary>One simulation, from setting the inputs of a new instance to its reduced outputs.</summary>
internal static class ModelRun
{
    /// <exception cref="RunException">The model fails.</exception>
    public static double[] Simulate(Instance instance, RunPlan plan, double[] inputs)
    {
        instance.TurnOnLog(plan.LogCategories);

        // FMI has parameters and start values set before initialisation, and the model's inputs during it.
        Set(isInput: false);
        instance.EnterInitialization(plan.Grid.Start, plan.Grid.Stop, plan.Tolerance);
        Set(isInput: true);
        instance.ExitInitialization();

        var reducers = new Reducer[plan.Outputs.Length];
        bool goesOn = true;
        for (int step = 0; goesOn && step < plan.Grid.Count; step++)
        {
            Record(isLast: false);
            goesOn = instance.Step(plan.Grid.TimeBefore(step), plan.Grid.LengthOf(step));
        }

        Record(isLast: true);
        instance.Terminate();
        return [.. plan.Outputs.Zip(reducers, Result)];

        void Set(bool isInput)
        {
            foreach ((Port port, double value) in plan.Inputs.Zip(inputs).Where(input => input.First.IsInput == isInput))
            {
                instance.Set(port, value);
            }
        }

        void Record(bool isLast)
        {
            for (int i = 0; i < reducers.Length; i++)
            {
                if (isLast || plan.Outputs[i].Reduction != Reduction.Final)
                {
                    reducers[i].Add(instance.Time, instance.Get(plan.Outputs[i].Port));
                }
            }
        }
    }

    private static double Result(Reading reading, Reducer reducer) =>
        reducer.Result(reading.Reduction) is var value && double.IsFinite(value) ? value : throw new RunException($"gave no finite number for {Messages.Quote(reading.Port.Name)}");
}
