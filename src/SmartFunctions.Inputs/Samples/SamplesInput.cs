using SmartFunctions.Core;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples;

/// <summary>A table with a row per unit and a column per sample, as differences between two groups.</summary>
internal sealed class SamplesInput(InputSettings settings, SampleMemory? remembered) : Input
{
    /// <summary>A sample is known again by this many units. Every stage has them, because they are anchors.</summary>
    private const int MarkedUnits = 64;

    /// <summary>Fewer units than this neither identify a sample nor place a group.</summary>
    private const int FewestUnits = 10;

    /// <summary>A file with this share of all units is no selection of them.</summary>
    private const double WholeShare = 0.9;

    private SampleMemory? memory = remembered;

    public override string EffectUnit =>
        memory?.Kind == SampleValues.Plain ? "treated minus control" : "log2 fold change";

    public override string Methods =>
        "Samples were normalised by the median of ratios, and each value was the difference between treated and "
        + "control samples, with a standard error from the trend of the variance over the level.";

    public override Outline Examine(InputFile file)
    {
        using var table = new SampleTable(file, settings);

        // A file may hold one group, or one sample, and each of its rows gives several values.
        return new Outline([table.Rows], KnowsRows: false, table.HasTextIds);
    }

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var matrix = SampleMatrix.Read([.. slices.Select(slice => slice.File)], settings);
        if (matrix.Rows == 0)
        {
            yield break;
        }

        Grouping = Grouping.Of(
            [.. matrix.Starts.Skip(1).Zip(matrix.Starts, (end, start) => end - start)],
            unit => matrix.Units.Keys[unit],
            unit => matrix.Units[unit]
        );
        matrix = WithoutUsed(matrix);
        var kind = memory?.Kind ?? SampleChecks.KindOf(matrix, settings);
        SampleChecks.Refuse(matrix, kind, slices[0].File);
        SampleChecks.FindCodes(matrix, kind);

        Warnings.AddRange(kind == SampleValues.Intensities ? SampleChecks.OfOneGroup(matrix) : []);
        var samples = new Normalised(matrix, kind);
        var isFirst = memory is null;
        var contrasts = memory is null ? Learn(matrix, samples, kind) : Follow(matrix, samples, memory);
        var stage = memory!.Used.LastOrDefault()?.Stage + 1 ?? 1;
        var marks = MarksOf(matrix);
        memory = memory with
        {
            Used =
            [
                .. memory.Used,
                .. matrix.Samples.Zip(marks, (sample, own) => new UsedSample(sample.Name, stage, own)),
            ],
        };
        yield return RowsOf(matrix, contrasts, isFirst ? RolesOf(matrix, contrasts) : []);
    }

    public override ReadOnlyMemory<byte> Remember() => memory?.ToBytes() ?? default;

    public override double EffectScale(Ids ids, int row) => FactorOf(ids.Keys[row]);

    private static double LevelOf(SampleMatrix matrix, Normalised samples, int unit) =>
        Normalised.Mean(matrix.RowsOf(unit), samples.LevelOf);

    private double FactorOf(long key) => memory!.Units.TryGetValue(key, out var unit) ? unit.Factor : 1;

    /// <summary>
    /// Stage 1 is normalised on the negative controls if there are enough, and otherwise on all units.
    /// </summary>
    private Contrasts Learn(SampleMatrix matrix, Normalised samples, SampleValues kind)
    {
        var units = Arrays.Counting(matrix.Units.Count);
        var negatives = Array.FindAll(units, unit => matrix.Roles[unit] == Role.Negative);
        samples.Align((negatives.Length >= ControlFit.Fewest ? negatives : units).Select(unit => (unit, 0.0)));

        var seen = Enumerable
            .Range(0, matrix.Rows)
            .Where(row => matrix.Samples.Any(sample => sample.Values[row] is not (0 or double.NaN)));
        var trend = VarianceTrend.Fit(samples, seen, kind);
        var contrasts = new Contrasts(matrix, samples, trend, kind, drift: 0);
        var errors = Array.ConvertAll(units, contrasts.ErrorOfOnePair);
        var typical = Robust.Median(
            errors.Where((error, unit) => double.IsFinite(error) && matrix.RowsOf(unit).Any(contrasts.HasReads))
        );
        memory = new SampleMemory(kind, trend, typical > 0 ? typical : 1, [])
        {
            Units = units.ToDictionary(
                unit => matrix.Units.Keys[unit],
                unit => new UnitMemory(
                    (float)samples.DifferenceOf(unit),
                    (float)LevelOf(matrix, samples, unit),
                    errors[unit] > typical && !settings.HasMinDifference ? (float)(errors[unit] / typical) : 1
                )
            ),
        };
        return contrasts;
    }

    /// <summary>
    /// A later stage holds mostly signals. It is normalised so that its anchors, which were drawn by lot, differ as
    /// they did in stage 1. An audit has no anchors, and finds its own level.
    /// </summary>
    private Contrasts Follow(SampleMatrix matrix, Normalised samples, SampleMemory known)
    {
        var keys = matrix.Units.Keys;
        int[] present = [.. Enumerable.Range(0, keys.Length).Where(unit => known.Units.ContainsKey(keys[unit]))];
        var anchors = Array.FindAll(present, unit =>
            UnitHash.Lottery(keys[unit]) < Calibration.AnchorShare(known.Units.Count)
        );
        var takesAll =
            settings.IsAudit || present.Length >= WholeShare * known.Units.Count || anchors.Length < FewestUnits;
        var references = takesAll ? present : anchors;
        samples.Align(references.Select(unit => (unit, (double)known.Units[keys[unit]].Difference)));

        // The noise of a count follows from the count itself, but an intensity's scale may differ from run to run.
        var gaps = references.Select(unit => LevelOf(matrix, samples, unit) - known.Units[keys[unit]].Level);
        var drift = known.Kind == SampleValues.Counts ? 0 : Robust.Median(gaps.Where(double.IsFinite));
        return new Contrasts(matrix, samples, known.Trend, known.Kind, drift);
    }

    private Role[] RolesOf(SampleMatrix matrix, Contrasts contrasts)
    {
        Role[] roles =
        [
            .. matrix.Roles.Select((role, unit) => matrix.RowsOf(unit).Any(contrasts.HasReads) ? role : Role.Unseen),
        ];
        if (roles.Zip(matrix.Roles).Count(unit => unit.First != unit.Second) is > 0 and var unseen)
        {
            Warnings.Add(
                Concern.UnseenUnits.Raise(
                    $"{unseen:N0} unit(s) have no read in any sample. They cannot be tested, and end null with the role 'unseen'. The",
                    $"error rates do not cover them."
                )
            );
        }

        return roles;
    }

    /// <summary>A unit without a value gets an empty row, so that it is known to have come.</summary>
    private Rows RowsOf(SampleMatrix matrix, Contrasts contrasts, Role[] roles)
    {
        (int Unit, double Value, double Error)[] rows =
        [
            .. from unit in Enumerable.Range(0, matrix.Units.Count)
            let factor = FactorOf(matrix.Units.Keys[unit])
            let values = roles.ElementAtOrDefault(unit) == Role.Unseen ? [] : contrasts.Of(unit)
            from value in values.DefaultIfEmpty((Value: double.NaN, Error: 1))
            select (unit, value.Value / factor, value.Error / factor / memory!.TypicalError),
        ];
        var units = Array.ConvertAll(rows, row => row.Unit);
        return new Rows(
            matrix.Units.Select(units),
            Array.ConvertAll(rows, row => row.Value),
            Array.ConvertAll(rows, row => row.Error)
        )
        {
            Roles = Arrays.Select(roles, units),
        };
    }

    /// <summary>
    /// A table that grows by a column each day brings its old samples again, and they must not count twice.
    /// </summary>
    private SampleMatrix WithoutUsed(SampleMatrix matrix)
    {
        if (memory is null)
        {
            return matrix;
        }

        static bool AreSame(double[] one, double[] other) =>
            one.Zip(other).Where(sums => sums.First != 0 && sums.Second != 0).ToArray()
                is { Length: >= FewestUnits } both
            && both.All(sums => sums.First == sums.Second);
        var earlier = Array.ConvertAll(MarksOf(matrix), marks =>
            Array.Find(memory.Used, used => AreSame(used.Marks, marks))
        );
        foreach (var (sample, used) in matrix.Samples.Zip(earlier).Where(pair => pair.Second is not null))
        {
            sample.File.Account.Name(
                PartKind.Column,
                sample.Name,
                isUsed: false,
                $"it came in stage {used!.Stage}, as {Table.Quote(used.Name)}"
            );
        }

        return matrix with
        {
            Samples = [.. matrix.Samples.Where((_, at) => earlier[at] is null)],
        };
    }

    /// <summary>For each sample, its sum over the rows of each marked unit, or zero.</summary>
    private double[][] MarksOf(SampleMatrix matrix)
    {
        int[] marked =
        [
            .. memory!
                .Units.Keys.OrderBy(UnitHash.Lottery)
                .Take(MarkedUnits)
                .Select(key => Array.BinarySearch(matrix.Units.Keys, key)),
        ];
        return Array.ConvertAll(matrix.Samples, sample =>
            Array.ConvertAll(marked, unit =>
                unit < 0 ? 0 : matrix.RowsOf(unit).Select(row => sample.Values[row]).Where(double.IsFinite).Sum()
            )
        );
    }
}
