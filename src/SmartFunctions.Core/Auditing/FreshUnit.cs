using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Auditing;

/// <summary>What a drawn unit's fresh values come to, on the standard scale.</summary>
/// <param name="Drawn">The unit.</param>
/// <param name="Values">Their number.</param>
/// <param name="Mean">Their weighted mean.</param>
/// <param name="Precision">The sum of their weights.</param>
/// <param name="Squares">Their weighted squares about that mean.</param>
/// <param name="IsCensored">Whether any lies at a floor or a ceiling.</param>
internal sealed record FreshUnit(
    DrawnUnit Drawn,
    int Values,
    double Mean,
    double Precision,
    double Squares,
    bool IsCensored = false
)
{
    /// <summary>Their standard deviation over that of its values in the screen. Null unless both scatter.</summary>
    public double? ScatterRatio { get; private init; }

    /// <summary>The drawn units that got any value, in order of key, without their batches' errors.</summary>
    public static FreshUnit[] Of(AuditSample sample, MeasuredUnits units, Scale scale)
    {
        var byKey = sample.Units.ToDictionary(unit => unit.Key);
        var drawn = Array.ConvertAll(units.Histories.Keys, key => byKey[key]);
        var marked = scale.Ends?.Mark(units, withEarlier: false) ?? units;
        var fresh = Summarise(drawn, marked, scale);

        // The batches' levels and the units' means are found in turn (backfitting).
        for (var round = 0; units.Batches.Length > 0 && round < Tolerances.Reweightings; round++)
        {
            var residuals = Residuals(marked, fresh, scale);
            var levels = BatchLevels.Of(BatchResiduals.Of(marked, residuals));
            fresh = Summarise(drawn, levels.Remove(marked, residuals, scale), scale);
        }

        return [.. fresh.Where(unit => unit.Values > 0).OrderBy(unit => unit.Drawn.Key)];
    }

    private static FreshUnit[] Summarise(DrawnUnit[] drawn, MeasuredUnits units, Scale scale)
    {
        var fresh = new FreshUnit[drawn.Length];
        for (var unit = 0; unit < fresh.Length; unit++)
        {
            var all = units.Histories.TrailOf(unit);
            var first = all.Count - units.Fresh[unit];
            var values = new Series(
                all.Values[first..],
                all.Errors.IsEmpty ? default : all.Errors[first..],
                all.Stages.IsEmpty ? default : all.Stages[first..]
            );
            var pooled = scale.Pool(values, out var squares);
            var isCensored = Array.Exists(scale.Observe(values), value => value.Censoring != Censoring.None);
            scale.Pool(all.First(first), out var earlier);
            fresh[unit] = new(drawn[unit], values.Count, pooled.Value, pooled.Precision, squares, isCensored)
            {
                ScatterRatio =
                    squares > 0 && earlier > 0
                        ? Math.Sqrt(squares / (values.Count - 1) / (earlier / (first - 1)))
                        : null,
            };
        }

        return fresh;
    }

    /// <summary>
    /// Each fresh value less its unit's effect. The rest count as null, which places a batch that has all the values
    /// of its units.
    /// </summary>
    private static double[] Residuals(MeasuredUnits units, FreshUnit[] fresh, Scale scale)
    {
        var level = FreshLevel.Of(fresh)?.Centre ?? 0;
        var residuals = new double[units.Histories.Values.Length];
        for (var unit = 0; unit < fresh.Length; unit++)
        {
            var effect = fresh[unit].Drawn.Stratum == Stratum.Rest ? 0 : fresh[unit].Mean - level;
            for (var row = units.FirstFresh(unit); row < units.Histories.Starts[unit + 1]; row++)
            {
                residuals[row] = scale.Standardise(units.Histories.Values[row]) - effect;
            }
        }

        return residuals;
    }
}
