using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Samples.Design;

namespace SmartFunctions.Inputs.Samples.Quality;

/// <summary>Finds samples that carry the other group's label, by where they lie on the rows that tell the groups apart.</summary>
/// <param name="profiles">The samples as they came.</param>
/// <param name="design">Their design.</param>
internal sealed class SwappedLabels(Profiles profiles, StudyDesign design)
{
    /// <summary>Fewer rows may differ by sex alone, in samples whose labels are right.</summary>
    private const int FewestRows = 20;

    /// <summary>A row tells the groups apart from this many standard errors on.</summary>
    private const double ClearErrors = 5;

    /// <summary>A later stage has few of the clearest rows, which wait for their retest. So this many serve there.</summary>
    private const double KnownErrors = 4;

    /// <summary>
    /// Labels are seldom wrong. If more than one sample in so many sides with the other group, something else splits them.
    /// </summary>
    private const int SamplesPerSwap = 6;

    /// <summary>A swap blurs the groups, so rows with this many serve to find the suspects.</summary>
    private const double SuspectErrors = 3;

    /// <summary>A sample is of a group if it sides with it in this share of the telling rows.</summary>
    private const double LeastAgreement = 0.9;

    /// <summary>A row's own variance is moderated by the usual one, with so many degrees of freedom.</summary>
    private const double PriorFreedom = 4;

    private int[] All => Arrays.Counting(profiles.Samples.Length);

    /// <summary>Finds the samples that lie the wrong way round on the rows that earlier stages have shown to differ.</summary>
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
        if (2 * telling.Length < FewestRows || places.Max() - places.Min() < 0.5 || reversed is [])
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
    /// Each sample is placed by the others alone, as in leave-one-out classification. Those that fall among the other group
    /// are swapped if, under the changed labels, every sample sides with its own group in nearly all the rows that differ.
    /// </summary>
    public Finding? WithinStage()
    {
        bool[] given = [.. profiles.Samples.Select(sample => sample.IsTreated)];
        if (given.CountBy(isTreated => isTreated).Min(group => group.Value) < 3)
        {
            return null;
        }

        var rows = Standardised();
        var before = Array.ConvertAll(rows, row => new Groups(row, given));
        var suspects = Array.FindAll(All, sample =>
            before
                .Select(row => row.Place(sample))
                .Where(place => Math.Abs(place.Errors) > SuspectErrors)
                .Sum(place => place.Side * place.Errors * place.Errors) < 0
        );
        bool[] changed = [.. given.Select((isTreated, sample) => isTreated != suspects.Contains(sample))];
        if (
            suspects is []
            || suspects
                .CountBy(sample => given[sample])
                .Any(group => group.Value > Math.Max(1, given.Count(each => each == group.Key) / SamplesPerSwap))
        )
        {
            return null;
        }

        var after = Array.ConvertAll(rows, row => new Groups(row, changed));
        var sides = Array.ConvertAll(All, sample =>
            after
                .Select(row => row.Place(sample))
                .Where(place => Math.Abs(place.Moderated) > ClearErrors)
                .Select(place => place.Side)
                .ToArray()
        );
        var telling = sides.Min(own => own.Length);
        var isClear =
            telling >= FewestRows && sides.All(own => own.Count(side => side > 0) >= LeastAgreement * own.Length);
        return isClear ? Swapped(suspects, telling) : null;
    }

    private Finding Swapped(int[] samples, int rows) =>
        new(
            profiles.Of(samples),
            $"like the other group in the {rows:N0} rows that tell the groups apart, as if a label were swapped",
            "Correct the labels. If a batch is the cause, give it in a sample sheet."
        );

    /// <summary>The rows without the effects of batches and covariates, each over the usual noise at its level.</summary>
    private double[][] Standardised()
    {
        var unpaired = design.WithoutPairs();
        var trend = VarianceTrend.Fit(profiles.Normalised, unpaired);
        return
        [
            .. profiles.Rows.Select(
                (row, at) =>
                {
                    var variance = trend.At(profiles.Normalised.LevelOf(row));
                    var fit = unpaired.Fit(All, sample => profiles.Values[sample][at], (_, _) => variance);
                    var effect = (fit.Effect?.Value ?? 0) / Math.Sqrt(variance);
                    return Array.ConvertAll(All, sample =>
                        fit.Residuals[sample] + (profiles.Samples[sample].IsTreated ? effect : 0)
                    );
                }
            ),
        ];
    }

    /// <summary>One row's sums in each group, from which any sample can be left out.</summary>
    private sealed class Groups(double[] values, bool[] isTreated)
    {
        private readonly (int Count, double Sum, double Squares)[] sums =
        [
            .. from wanted in (bool[])[false, true]
            let own = values.Where((_, sample) => isTreated[sample] == wanted).ToArray()
            select (own.Length, own.Sum(), own.Sum(value => value * value)),
        ];

        /// <summary>
        /// How far the other samples' groups lie apart, in standard errors of the usual noise and of the row's own, and on
        /// which side of their middle this sample lies: 1 for its own group's.
        /// </summary>
        public (double Errors, double Moderated, int Side) Place(int sample)
        {
            var value = values[sample];
            var (count, sum, squares) = sums[isTreated[sample] ? 1 : 0];
            (int Count, double Sum, double Squares) own = (count - 1, sum - value, squares - (value * value));
            var other = sums[isTreated[sample] ? 0 : 1];
            var gap = (own.Sum / own.Count) - (other.Sum / other.Count);
            var errors = gap / Math.Sqrt((1.0 / own.Count) + (1.0 / other.Count));
            var scatter =
                own.Squares - (own.Sum * own.Sum / own.Count) + other.Squares - (other.Sum * other.Sum / other.Count);
            var variance = (PriorFreedom + scatter) / (PriorFreedom + own.Count + other.Count - 2);
            var offset = value - (other.Sum / other.Count) - (gap / 2);
            return (errors, errors / Math.Sqrt(variance), offset * gap > 0 ? 1 : -1);
        }
    }
}
