using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// The share of a score's variance that comes again when the same compound is read at the same place. Inactive wells
/// that are read twice show it as their correlation: the negative controls, and the bulk of a library plate's samples.
/// The samples' may be many small effects instead, so it counts only as far as the controls allow.
/// </summary>
internal static class WellSharing
{
    /// <summary>A second reading is never taken to be worth nothing, or its error would have no bound.</summary>
    private const double Most = 0.98;

    /// <summary>A correlation is shown from so many standard errors on.</summary>
    private const double ShownFrom = 3;

    /// <summary>The controls allow a correlation up to so many standard errors over theirs.</summary>
    private const double Allowed = 2;

    /// <summary>Fewer pairs give no correlation.</summary>
    private const int FewestPairs = 8;

    /// <param name="sets">The stage's plates, with their replicates.</param>
    /// <param name="earlier">The closed stages.</param>
    /// <param name="known">The share that other evidence has shown.</param>
    public static double Of(List<List<ScoredPlate>> sets, EarlierWells earlier, double known)
    {
        List<(double, double)> samples = [];
        List<(double, double)> controls = [];
        foreach (var set in sets)
        {
            foreach (var (one, next) in set.Zip(set.Skip(1)))
            {
                samples.AddRange(one.IsOrdinary && next.IsOrdinary ? SamplePairs(one, next) : []);
                controls.AddRange(ControlPairs(one, ScoresOf(next, next.Negatives)));
            }

            var first = set[0];
            if (earlier.OriginOf(first.Samples) is { } origin)
            {
                samples.AddRange(
                    Pairs(first, first.IsOrdinary ? first.Samples : [], well => earlier.At(well).FirstOrDefault()?.Z)
                );
                controls.AddRange(ControlPairs(first, well => earlier.NegativeAt(origin.Plate, well)?.Z));
            }
        }

        var ofSamples = Correlation.Of(samples);
        var ofControls = Correlation.Of(controls);
        var shown = ofSamples is not null
            ? Math.Min(ofSamples.IfShown(), ofControls?.Plus(Allowed) ?? 1)
            : ofControls?.IfShown() ?? 0;
        return Math.Min(Math.Max(shown, known), Most);
    }

    private static Func<Well, double?> ScoresOf(ScoredPlate plate, Well[] wells)
    {
        var byPlace = wells.ToDictionary(well => (well.Row, well.Column));
        return well =>
            byPlace.TryGetValue((well.Row, well.Column), out var same)
            && (well.Role != WellRole.Sample || same.Id == well.Id)
                ? plate.Surface.ScoreOf(same)
                : null;
    }

    private static IEnumerable<(double One, double Other)> Pairs(
        ScoredPlate plate,
        IEnumerable<Well> wells,
        Func<Well, double?> other
    ) =>
        from well in wells
        let again = other(well)
        where again is not null && well.Censoring == Censoring.None
        select (plate.Surface.ScoreOf(well), again.Value);

    private static IEnumerable<(double, double)> SamplePairs(ScoredPlate one, ScoredPlate next) =>
        Pairs(one, one.Samples, ScoresOf(next, next.Samples));

    /// <summary>Controls lie off the samples' level by their column, and that is no error of one well.</summary>
    private static IEnumerable<(double, double)> ControlPairs(ScoredPlate plate, Func<Well, double?> other) =>
        from well in plate.Negatives
        group well by well.Column into column
        let pairs = Pairs(plate, column, other).ToArray()
        where pairs.Length >= PlateCalibration.FewestForSpread
        let level = (
            One: Robust.Median(pairs.Select(pair => pair.One)),
            Other: Robust.Median(pairs.Select(pair => pair.Other))
        )
        from pair in pairs
        select (pair.One - level.One, pair.Other - level.Other);

    /// <summary>
    /// A robust correlation, from the spreads of the sums and of the differences (Gnanadesikan and Kettenring 1972).
    /// The log of their ratio is Fisher's z, whose standard error is 1/√n.
    /// </summary>
    private sealed record Correlation(double Fisher, int Pairs)
    {
        public static Correlation? Of(List<(double One, double Other)> pairs)
        {
            var sums = Robust.Level([.. pairs.Select(pair => pair.One + pair.Other)]).Spread;
            var differences = Robust.Level([.. pairs.Select(pair => pair.One - pair.Other)]).Spread;
            return pairs.Count >= FewestPairs && sums > 0 ? new(Math.Log(sums / differences), pairs.Count) : null;
        }

        public double Plus(double errors) => Math.Tanh(Fisher + (errors / Math.Sqrt(Pairs)));

        public double IfShown() => Plus(-ShownFrom) > 0 ? Plus(0) : 0;
    }
}
