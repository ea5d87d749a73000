using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Samples.Design;

namespace SmartFunctions.Inputs.Samples.Quality;

/// <summary>
/// Finds samples that carry the other group's label, by where they lie on the rows that tell the groups apart.
/// </summary>
/// <param name="profiles">The samples as they came.</param>
/// <param name="design">Their design.</param>
internal sealed class SwappedLabels(Profiles profiles, StudyDesign design)
{
    /// <summary>Fewer rows may differ by sex alone, in samples whose labels are right.</summary>
    private const int FewestRows = 20;

    /// <summary>A row tells the groups apart from this many standard errors on.</summary>
    private const double ClearErrors = 5;

    /// <summary>
    /// A later stage has few of the clearest rows, which wait for their retest. So this many serve there.
    /// </summary>
    private const double KnownErrors = 4;

    /// <summary>
    /// Labels are seldom wrong. If more than one sample in so many sides with the other group, something else splits
    /// them.
    /// </summary>
    private const int SamplesPerSwap = 6;

    /// <summary>A swap blurs the groups, so rows with this many serve to find the suspects.</summary>
    private const double SuspectErrors = 3;

    /// <summary>A sample is of a group if it sides with it in this share of the telling rows.</summary>
    private const double LeastAgreement = 0.85;

    /// <summary>It sides with a group from this share of the groups' distance past their middle on.</summary>
    private const double LeastPlace = 0.1;

    /// <summary>Subjects respond more or less, by up to this share of the effect.</summary>
    private const double Leeway = 0.15;

    /// <summary>A row's own variance is moderated by the usual one, with so many degrees of freedom.</summary>
    private const double PriorFreedom = 4;

    private int[] All { get; } = Arrays.Counting(profiles.Samples.Length);

    /// <summary>
    /// Finds the samples that lie the wrong way round on the rows that earlier stages have shown to differ.
    /// </summary>
    public Finding? AgainstEarlier(SampleMemory known)
    {
        var stage = profiles.Normalised;
        var matrix = stage.Matrix;
        (int Row, double Effect)[] telling =
        [
            .. from unit in Enumerable.Range(0, matrix.Units.Count)
            from row in matrix.RowsOf(unit)
            let earlier = known.Earlier.EffectOf(
                known.Guides is null ? matrix.Units.Keys[unit] : matrix.KeyOf(unit, row)
            )
            where
                earlier is var (value, variance)
                && Math.Abs(value) > KnownErrors * Math.Sqrt(variance)
                && stage.Present(row).Length == All.Length
            select (row, earlier!.Value.Value),
        ];
        double Place(int sample, (int Row, double Effect) row) =>
            (stage.ValueOf(sample, row.Row) - stage.LevelOf(row.Row)) / row.Effect;
        var places = Array.ConvertAll(All, sample => Robust.Median(telling.Select(row => Place(sample, row))));
        var middle = (places.Min() + places.Max()) / 2;
        bool IsReversed(int sample) =>
            telling.Count(row => Place(sample, row) > middle != profiles.Samples[sample].IsTreated)
            >= LeastAgreement * telling.Length;
        var reversed = Array.FindAll(All, IsReversed);
        var areExchanged =
            2 * reversed.Count(sample => profiles.Samples[sample].IsTreated) == reversed.Length
            || reversed.Length == All.Length;
        var inTwoPlaces = places.All(place => IsAtGroup(Math.Abs(place - middle)));
        if (2 * telling.Length < FewestRows || reversed is [] || !areExchanged || !inTwoPlaces)
        {
            return null;
        }

        return reversed.Length == All.Length
            ? new(
                profiles.Samples,
                $"the groups seem to be swapped, since the {telling.Length:N0} rows that differed most in earlier stages now differ the other way",
                "Correct the labels."
            )
            {
                MayBeExcluded = false,
            }
            : Swapped(reversed, telling.Length);
    }

    /// <summary>
    /// Each sample is placed by the others alone, as in leave-one-out classification. Those that lie worst are swapped
    /// if the rest show clear rows without them, and they stand in those rows where the other group does.
    /// </summary>
    /// <param name="withinPairs">Whether subjects differ so much that only partners can be compared.</param>
    public Finding? WithinStage(bool withinPairs)
    {
        bool[] isTreated = [.. profiles.Samples.Select(sample => sample.IsTreated)];
        var groups = All.ToLookup(sample => isTreated[sample]);
        if (groups.Min(group => group.Count()) < 3)
        {
            return null;
        }

        var rows = Array.ConvertAll(Standardised(withinPairs), row => TwoGroups.Of(row, isTreated));
        double Lean(int sample) =>
            rows.Select(row => row.Without(sample))
                .Where(row => row.Errors > SuspectErrors)
                .Sum(row => Math.Sign(row.Place(sample)) * row.Errors * row.Errors);
        var leans = Array.ConvertAll(All, Lean);
        int[] suspects =
        [
            .. groups.SelectMany(group =>
                group
                    .Where(sample => leans[sample] < 0)
                    .OrderBy(sample => leans[sample])
                    .Take(Math.Max(1, group.Count() / SamplesPerSwap))
            ),
        ];
        while (suspects is not [])
        {
            var clear = rows.Select(row => suspects.Aggregate(row, (rest, sample) => rest.Without(sample)))
                .Where(row => row.Moderated > ClearErrors)
                .ToArray();
            var confirmed = Array.FindAll(suspects, sample =>
                clear.Length >= FewestRows
                && clear.Count(row => row.Place(sample) < -LeastPlace) >= LeastAgreement * clear.Length
            );
            if (confirmed.Length == suspects.Length)
            {
                var places = All.Select(sample => Robust.Median(clear.Select(row => row.Place(sample))));
                return places.All(place => IsAtGroup(Math.Abs(place))) ? Swapped(suspects, clear.Length) : null;
            }

            suspects = confirmed;
        }

        return null;
    }

    /// <summary>
    /// A treatment puts each sample at one of two places, half the effect from their middle. A hidden factor, such as
    /// the order of a run, spreads them over all places.
    /// </summary>
    private static bool IsAtGroup(double distance) => Math.Abs(distance - 0.5) < Leeway;

    private Finding Swapped(int[] samples, int rows) =>
        new(
            profiles.Of(samples),
            $"like the other group in the {rows:N0} rows that tell the groups apart, as if a label were swapped",
            "Correct the labels. If a batch is the cause, give it in a sample sheet."
        );

    /// <summary>
    /// The rows with only the groups' effect and the residuals left, over the usual noise at their levels.
    /// </summary>
    private double[][] Standardised(bool withinPairs)
    {
        var model = withinPairs ? design : design.WithoutPairs;

        var fits = profiles.FitsOf(model);
        var levels = Array.ConvertAll(profiles.Rows, profiles.Normalised.LevelOf);

        // One residual of each row is enough for the trend.
        var points = fits.Select((fit, at) => (Level: levels[at], Error: fit.Studentised(at % All.Length)));
        var trend = VarianceTrend.Of(
            [.. points.Where(point => double.IsFinite(point.Error))],
            profiles.Normalised.Kind
        );

        // Two partners have one residual between them, and the test of the groups takes each sample's for its own.
        double[] Scaled(LinearFit fit, double level)
        {
            var sd = Math.Sqrt(trend.At(level) * (withinPairs ? 2 : 1));
            var effect = fit.Effect?.Value ?? 0;
            return Array.ConvertAll(All, sample =>
                (fit.Residuals[sample] + (profiles.Samples[sample].IsTreated ? effect : 0)) / sd
            );
        }

        return [.. fits.Zip(levels, Scaled)];
    }

    /// <summary>One row's values, and their sums in each group, from which any sample can be left out.</summary>
    private readonly record struct TwoGroups(double[] Values, bool[] IsTreated, Sums Control, Sums Treated)
    {
        /// <summary>How far the groups lie apart, in standard errors of the usual noise.</summary>
        public double Errors =>
            Math.Abs(Treated.Mean - Control.Mean) / Math.Sqrt((1.0 / Control.Count) + (1.0 / Treated.Count));

        /// <summary>The same in those of the row's own noise, as limma's moderated t has it.</summary>
        public double Moderated =>
            Errors
            / Math.Sqrt(
                (PriorFreedom + Control.Scatter + Treated.Scatter) / (PriorFreedom + Control.Count + Treated.Count - 2)
            );

        public static TwoGroups Of(double[] values, bool[] isTreated) =>
            Enumerable
                .Range(0, values.Length)
                .Aggregate(new TwoGroups(values, isTreated, default, default), (row, sample) => row.Plus(sample, 1));

        public TwoGroups Without(int sample) => Plus(sample, -1);

        /// <summary>Where a sample lies: ½ at the mean of its own group, and −½ at that of the other.</summary>
        public double Place(int sample) =>
            (IsTreated[sample] ? 1 : -1) * (((Values[sample] - Control.Mean) / (Treated.Mean - Control.Mean)) - 0.5);

        private TwoGroups Plus(int sample, int times) =>
            IsTreated[sample]
                ? this with
                {
                    Treated = Treated.Plus(Values[sample], times),
                }
                : this with
                {
                    Control = Control.Plus(Values[sample], times),
                };
    }

    private readonly record struct Sums(int Count, double Total, double Squares)
    {
        public double Mean => Total / Count;

        public double Scatter => Squares - (Total * Mean);

        public Sums Plus(double value, int times) =>
            new(Count + times, Total + (times * value), Squares + (times * value * value));
    }
}
