using System.Text;
using System.Text.Json;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Reports;

/// <summary>The result for programs, with the names of the Python package's fields. What is not known is null.</summary>
internal static class JsonReport
{
    public static string Render(Report report) => Encoding.UTF8.GetString(Json.Object(json =>
    {
        Progress progress = report.Progress;
        json.WriteString("name", report.File.Name);
        json.WriteBoolean("success", report.Success);
        json.WriteString("status", report.Status.Name());
        json.WriteString("message", report.Message);
        Number(json, "fun", progress.Cost);
        Number(json, "fun_standard_error", progress.CostStandardError);
        Number(json, "start_fun", progress.StartCost);
        Number(json, "start_fun_standard_error", progress.StartCostStandardError);
        WriteVariables(json, report.File.Variables, report.Result);
        WriteOutputs(json, report.File.Outputs, report.Result);
        WriteConstraints(json, report.File.Constraints, report.Result);
        Number(json, "maxcv", progress.MaxViolation);
        json.WriteNumber("nit", progress.Iterations);
        json.WriteNumber("nfev", report.Evaluations.Runs);
        json.WriteNumber("failed_samples", report.Evaluations.Failed);
    })) + "\n";

    private static void WriteVariables(Utf8JsonWriter json, IReadOnlyList<Variable> variables, Result result)
    {
        json.WriteStartObject("x");
        foreach ((int i, Variable variable) in variables.Index())
        {
            Number(json, variable.Name, result.X[i]);
        }

        json.WriteEndObject();
        json.WriteStartObject("x_interval");
        foreach ((int i, Variable variable) in variables.Index())
        {
            json.WriteStartArray(variable.Name);
            Number(json, result.IntervalLower[i]);
            Number(json, result.IntervalUpper[i]);
            json.WriteEndArray();
        }

        json.WriteEndObject();
    }

    private static void WriteOutputs(Utf8JsonWriter json, IReadOnlyList<Output> outputs, Result result)
    {
        json.WriteStartObject("outputs");
        foreach ((int k, double value) in result.Outputs.Index())
        {
            json.WriteStartObject(outputs[k].Name);
            Number(json, "value", value);
            Number(json, "standard_error", result.OutputStandardErrors[k]);
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }

    private static void WriteConstraints(Utf8JsonWriter json, IReadOnlyList<Constraint> constraints, Result result)
    {
        json.WriteStartObject("constraints");
        foreach ((int i, Constraint constraint) in constraints.Index())
        {
            json.WriteStartObject(constraint.Name);
            Number(json, "value", result.ConstraintValues[i]);
            Number(json, "margin", result.ConstraintMargins[i]);
            Number(json, "multiplier", result.Multipliers[i]);
            Number(json, "probability", result.ConstraintProbabilities[i]);
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }

    private static void Number(Utf8JsonWriter json, string name, double value)
    {
        json.WritePropertyName(name);
        Number(json, value);
    }

    private static void Number(Utf8JsonWriter json, double value)
    {
        if (double.IsFinite(value))
        {
            json.WriteNumberValue(value + 0.0);
        }
        else
        {
            json.WriteNullValue();
        }
    }
}
