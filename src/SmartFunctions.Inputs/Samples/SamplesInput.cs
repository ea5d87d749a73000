using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Samples.Design;
using SmartFunctions.Inputs.Samples.Quality;
using SmartFunctions.Inputs.Samples.Reading;

namespace SmartFunctions.Inputs.Samples;

/// <summary>A table with a row per unit and a column per sample, as differences between two groups.</summary>
internal sealed class SamplesInput(InputSettings settings, SampleMemory? remembered) : Input
{
    private SampleMemory? memory = remembered;

    public override bool NeedsActiveSet => true;

    public override string EffectUnit =>
        memory?.Kind == SampleValues.Plain ? "treated minus control" : "log2 fold change";

    public override string Methods =>
        $"Samples were normalised by the median of ratios. {DesignText} Each sample was weighted by the trend of the "
        + "variance over the level, and one that was noisier than the others got less weight."
        + (memory?.Guides is null ? "" : " Each guide gave one value of its gene.");

    private string DesignText =>
        memory switch
        {
            { Sheet: null } or null => "They were paired in order of name, and compared within those pairs.",
            { Terms: [] } => "The two groups were compared by a linear model.",
            _ => $"The two groups were compared by a linear model with terms for {string.Join(", ", memory.Terms)}.",
        };

    public override Outline Examine(InputFile file)
    {
        var groups = new SampleGroups(settings);
        if (SheetColumns.Find(file, settings.ParseOptions(), groups) is { IsLong: false })
        {
            return new Outline([1], KnowsRows: false, TextIds: false);
        }

        // A file may hold one group, or one sample, and each of its rows gives several values.
        using var table = new SampleTable(file.Again(), settings, groups);
        return new Outline([table.Rows], KnowsRows: false, table.HasTextIds);
    }

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var matrix = SampleMatrix.Read([.. slices.Select(slice => slice.File)], settings, memory);
        if (matrix.Rows == 0 && matrix.Excluded is [])
        {
            yield break;
        }

        var parts = memory?.ControlParts ?? (matrix.Samples is [] ? [] : ControlGuides.Deal(matrix));
        matrix = ControlGuides.Split(matrix, parts);
        Grouping = Grouping.Of(
            [.. matrix.Starts.Skip(1).Zip(matrix.Starts, (end, start) => end - start)],
            unit => matrix.Units.Keys[unit],
            unit => matrix.Units[unit]
        );
        matrix = memory is null ? matrix : UsedSamples.Without(matrix, memory);
        var kind = memory?.Kind ?? SampleChecks.KindOf(matrix, settings);
        SampleChecks.Refuse(matrix, kind, slices[0].File, settings);
        SampleChecks.FindCodes(matrix, kind);
        IdAgreement.Check(matrix, kind);
        Warnings.AddRange(kind == SampleValues.Intensities ? SampleChecks.OfOneGroup(matrix) : []);

        var libraries = new Normalised(matrix, kind);
        var fit = new StageFit(TechnicalReplicates.Pool(libraries), settings, memory);
        var review = new SampleReview(libraries, fit, settings, memory);
        Quality.AddRange(review.Rows());
        Warnings.AddRange(review.Report());

        var roles = memory is null ? RolesOf(fit.Samples) : [];
        bool TakesValues(int unit) =>
            roles.ElementAtOrDefault(unit) != Role.Unseen && Active?.Contains(matrix.Units.Keys[unit]) != false;
        var (values, earlier) = fit.Values(TakesValues);
        memory = UsedSamples.Add(fit.Memory, matrix, UsedSamples.NextStage(memory)) with
        {
            ControlParts = parts,
            Earlier = earlier,
        };
        Charge(
            fit.Samples.Matrix,
            Array.FindAll(Arrays.Counting(values.Length), unit => TakesValues(unit) && values[unit] is not []),
            matrix
        );
        yield return RowsOf(matrix, values, roles);
    }

    public override ReadOnlyMemory<byte> Remember() => memory?.ToBytes() ?? default;

    public override double EffectScale(Ids ids, int row) => FactorOf(ids.Keys[row]);

    public override int MeasurementsOf(long key, UnitResult<int> result) =>
        memory is { KeepsPairs: false } ? memory.Costs.GetValueOrDefault(key) : result.Measurements;

    private double FactorOf(long key) => memory!.Units.TryGetValue(key, out var unit) ? unit.Factor : 1;

    /// <summary>
    /// A repeat is a new sample of each group, or of one group beside a reference. With a sheet each new sample is a
    /// measurement, and without one each repeat is.
    /// </summary>
    private void Charge(SampleMatrix pooled, int[] units, SampleMatrix libraries)
    {
        static IEnumerable<Sample> Fresh(SampleMatrix matrix, int unit) =>
            matrix.Samples.Where(sample =>
                sample.Earlier is null && matrix.RowsOf(unit).Any(row => !double.IsNaN(sample.Values[row]))
            );
        var work = new Workload(Measurements: 0, Repeats: 0);
        var costs = new Dictionary<long, int>(memory!.Costs);
        foreach (var unit in units)
        {
            var repeats = Fresh(pooled, unit)
                .CountBy(sample => sample.IsTreated)
                .Select(group => group.Value)
                .DefaultIfEmpty()
                .Min();
            var cost = libraries.Sheet is null ? repeats : Fresh(libraries, unit).Count();
            costs[pooled.Units.Keys[unit]] = costs.GetValueOrDefault(pooled.Units.Keys[unit]) + cost;
            work = new(work.Measurements + cost, work.Repeats + repeats);
        }

        Workload = work;
        memory = settings.IsAudit ? memory : memory with { Costs = costs };
    }

    private Role[] RolesOf(Normalised samples)
    {
        var matrix = samples.Matrix;
        Role[] roles =
        [
            .. matrix.Roles.Select((role, unit) => matrix.RowsOf(unit).Any(samples.HasReads) ? role : Role.Unseen),
        ];
        if (roles.Zip(matrix.Roles).Count(unit => unit.First != unit.Second) is > 0 and var unseen)
        {
            Warnings.Add(
                Concern.UnseenUnits.Raise(
                    $"{unseen:N0} unit(s) have no read, or only single ones, in every sample. They cannot be tested,",
                    $"and end null with the role 'unseen'. The error rates do not cover them."
                )
            );
        }

        return roles;
    }

    /// <summary>A unit without a value gets an empty row, so that it is known to have come.</summary>
    private Rows RowsOf(SampleMatrix matrix, NoisyValue[][] values, Role[] roles)
    {
        (int Unit, double Value, double Error)[] rows =
        [
            .. from unit in Enumerable.Range(0, matrix.Units.Count)
            let factor = FactorOf(matrix.Units.Keys[unit])
            let own = roles.ElementAtOrDefault(unit) == Role.Unseen ? [] : values[unit]
            from value in own.DefaultIfEmpty(new(double.NaN, Variance: 1))
            select (unit, value.Value / factor, Math.Sqrt(value.Variance) / factor / memory!.TypicalError),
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
}
