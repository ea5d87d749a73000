using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs;

namespace SmartFunctions.Reports;

/// <summary>
/// A unit in the report's tables. <paramref name="CsvId"/> is its id for a spreadsheet, when that differs.
/// </summary>
internal sealed record ReportUnit(
    string Id,
    string? CsvId,
    int Stage,
    int Measurements,
    double NullProbability,
    double? Effect,
    double? Low,
    double? High
)
{
    /// <summary>A chart of effects over time shows this many of the latest stages.</summary>
    private const int MostStages = 60;

    /// <summary>A 95% interval reaches this many standard errors.</summary>
    private const double Reach = 1.96;

    /// <summary>For an A/B test, the relative change and the ends of its interval.</summary>
    public double?[]? Lift { get; init; }

    /// <summary>For an A/B test, "win", "harm" or nothing.</summary>
    public string? Outcome { get; init; }

    /// <summary>Its place, by the name of each of the input's labels.</summary>
    public Dictionary<string, string>? Labels { get; init; }

    public Trend? Trend { get; init; }

    /// <summary>The last stage that contradicted a decision on it.</summary>
    public int? Contradicted { get; init; }

    /// <summary>
    /// For a signal or a reopened unit, an entry for each stage: its number, and the effect or lift that it alone
    /// shows, with the ends of its interval.
    /// </summary>
    public float[][]? OverTime { get; init; }

    /// <summary>Describes a unit of the digest.</summary>
    /// <param name="unit">The unit.</param>
    /// <param name="stored">Its history, as the model takes it.</param>
    /// <param name="describer">The model.</param>
    /// <param name="input">The reader.</param>
    public static ReportUnit Of(Example unit, UnitHistories stored, Describer describer, Input input)
    {
        var ids = Ids.Of([unit.Id]);
        var key = ids.Keys[0];
        var unitScale = input.EffectScale(ids, 0);
        var result = describer.Of(stored, 0, unit.Stage, unitScale);
        var guarded = SpreadsheetText.Guard(unit.Id);
        float[] Point(Observation effect) =>
            [
                effect.Stage + 1,
                .. ((double[])[0, -Reach, Reach])
                    .Select(errors => effect.Value + (errors / Math.Sqrt(effect.Precision)))
                    .Select(end => (float)(input.Lift?.Invoke(key, end) ?? end)),
            ];

        return new(
            unit.Id,
            guarded == unit.Id ? null : guarded,
            unit.Stage,
            input.MeasurementsOf(key, result),
            result.NullProbability,
            Input.Finite(result.Effect),
            Input.Finite(result.EffectLow),
            Input.Finite(result.EffectHigh)
        )
        {
            Lift = input.LiftsOf(key, result),
            Outcome = input.OutcomeOf(key, result),
            Labels = input.Labels(ids) is [_, ..] labels
                ? labels.ToDictionary(label => label.Name, label => $"{label.Values.GetValue(0)}")
                : null,
            Trend = result.Trend == Core.Trend.Unknown ? null : result.Trend,
            Contradicted = result.Contradicted,
            OverTime =
                unit.Decision == Decision.Signal || result.Contradicted is not null
                    ?
                    [
                        .. describer
                            .OverTime(stored, 0, unitScale)
                            .TakeLast(MostStages)
                            .Select(Point)
                            .Where(point => point.All(float.IsFinite)),
                    ]
                    : null,
        };
    }
}
