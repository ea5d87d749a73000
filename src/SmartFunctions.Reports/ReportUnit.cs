using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.AbTests;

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

    /// <summary>Its place in a library of plates.</summary>
    public string? Plate { get; init; }

    public string? Well { get; init; }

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
    /// <param name="unitScale">The factor from its values to its effects.</param>
    /// <param name="test">The reader, if it is one of A/B tests.</param>
    public static ReportUnit Of(
        Example unit,
        UnitHistories stored,
        Describer describer,
        double unitScale,
        AbInput? test
    )
    {
        static double? Finite(double value) => double.IsFinite(value) ? value : null;
        var key = Ids.Of([unit.Id]).Keys[0];
        var result = describer.Of(stored, 0, unit.Stage, unitScale);
        var guarded = SpreadsheetText.Guard(unit.Id);
        float[] Point(Observation effect) =>
            [
                effect.Stage + 1,
                .. ((double[])[0, -Reach, Reach])
                    .Select(errors => effect.Value + (errors / Math.Sqrt(effect.Precision)))
                    .Select(end => (float)(test?.LiftOf(key, end) ?? end)),
            ];

        return new(
            unit.Id,
            guarded == unit.Id ? null : guarded,
            unit.Stage,
            result.Measurements,
            result.NullProbability,
            Finite(result.Effect),
            Finite(result.EffectLow),
            Finite(result.EffectHigh)
        )
        {
            Lift = test is null
                ? null
                : Array.ConvertAll([result.Effect, result.EffectLow, result.EffectHigh], effect =>
                    Finite(test.LiftOf(key, effect))
                ),
            Outcome = test?.OutcomeOf(key, result),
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
