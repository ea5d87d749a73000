using System.Numerics.Tensors;
using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Values;

/// <summary>Rows of unit and value, perhaps with a batch, and with a standard error, an exposure or trials.</summary>
internal sealed class ValuesInput(InputSettings settings) : Input
{
    private readonly string unitName = settings.Get(CommonSettings.Unit);
    private readonly string valueName = settings.Get(CommonSettings.Value);
    private readonly string? batchName = settings.Get(CommonSettings.Batch);
    private readonly string? roleName = settings.HasUnits ? null : settings.Get(CommonSettings.Role);
    private readonly string[]? covariateNames = settings.Get(CommonSettings.Covariates);

    private readonly SeriesCheck series = new();

    public override bool Splits => true;

    public override string EffectUnit => valueName;

    /// <summary>
    /// The columns of the covariates. After stage 1 they are optional, and are only compared if all are there.
    /// </summary>
    public static int[] FindCovariates(Table table, InputSettings settings) =>
        settings.Get(CommonSettings.Covariates) is { } covariates
        && (!settings.HasUnits || covariates.All(name => table.Find(name) >= 0))
            ? Array.ConvertAll(covariates, name => table.Require(name, "covariates"))
            : [];

    public override Outline Examine(InputFile file)
    {
        using var table = Table.Open(file, ValuesKind.Parsing(settings), unitName, valueName);
        FindCovariates(table, settings);
        var (ids, numbers, _) = Locate(table);
        var shared = ids.Concat(numbers).Select(table.SharedValue).OfType<string>().Select(value => value + "/");
        return new Outline(table.Groups, table.KnowsRows, table.DeclaresText(ids[0]), string.Concat(shared));
    }

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        foreach (var (file, groups) in slices)
        {
            using var table = Table.Open(file, ValuesKind.Parsing(settings), unitName, valueName);
            var (ids, numbers, precision) = Locate(table);
            var covariates = FindCovariates(table, settings);
            if (groups.Start.Equals(Index.Start))
            {
                series.Run(table, ids[..1], [.. ids, .. numbers, .. covariates]);
            }

            foreach (var read in table.Read(ids, [.. numbers, .. covariates], groups))
            {
                var batch = WholeIds.Mend(table, read, ..1);
                CheckIds(file, batch, batch.Ids[0]);
                UnitColumn.CheckRowNames(table, unitName, batch.Ids[0], settings.ActiveUnits);
                var rows = new Rows(batch.Ids[0], batch.Numbers[0], numbers.Length > 1 ? batch.Numbers[1] : [])
                {
                    Batches = batchName is null ? [] : WholeIds.AsIntegers(batch.Ids[1]).Keys,
                    Roles = roleName is null ? [] : Roles.Of(file, batch, batch.Ids[^1]),
                    Covariates = settings.HasUnits ? [] : batch.Numbers[numbers.Length..],
                    CovariateMarks =
                        settings.HasUnits && covariateNames is not null
                            ? Covariate.Marks(batch.Numbers[numbers.Length..], batch.Count)
                            : [],
                };
                var family = precision.Family == settings.Family ? settings.Family : Recognise(table, precision, rows);
                rows = family == precision.Family ? rows : rows with { Errors = [] };
                rows = family == Family.Continuous ? Checked(file, batch, rows) : AsRates(file, batch, rows, family);
                var context = new ValueContext(HaveErrors: rows.Errors.Length > 0, AreFirst: !settings.HasUnits)
                {
                    Earlier = settings.Ends,
                };
                var source = $"the column {Table.Quote(table.Columns[numbers[0]])}";
                foreach (var found in family == Family.Continuous ? ValueChecks.Of(rows.Values, source, context) : [])
                {
                    file.Raise(found);
                }

                yield return Entered(file, rows);
            }
        }
    }

    public override IEnumerable<Ids> ReadIds(InputFile file)
    {
        using var table = Table.Open(file, ValuesKind.Parsing(settings), unitName, valueName);
        foreach (var batch in table.Read([UnitColumn.Find(table, unitName)], []))
        {
            yield return batch.Ids[0];
        }
    }

    /// <summary>Enters the rows in the account, and returns those that are units.</summary>
    private static Rows Entered(InputFile file, Rows rows)
    {
        if (Annotations.ReadSummariesAmong(rows.Ids) is [var first, ..] summaries)
        {
            Annotations.LeaveOut(file, summaries.Count, rows.Ids[first]);
            rows = rows.Select([.. Enumerable.Range(0, rows.Count).Except(summaries)]);
        }

        var values = rows.CountValues();
        file.Account.Use(values);
        file.Account.Leave(
            rows.Count - values,
            rows.Errors.Length > 0 ? "no value, or none of its precision" : "no value",
            () => Table.Quote(rows.Ids[Array.FindIndex(rows.Values, double.IsNaN)])
        );
        return rows;
    }

    private static Rows Checked(InputFile file, Batch batch, Rows rows)
    {
        if (rows.Errors.Length == 0 && !TensorPrimitives.IsInfinityAny<double>(rows.Values))
        {
            return rows;
        }

        for (var row = 0; row < rows.Count; row++)
        {
            // A fit that failed reports an error that is missing or infinite, and its value says nothing.
            if (rows.Errors.Length > 0 && !(rows.Errors[row] < double.PositiveInfinity))
            {
                rows.Values[row] = double.NaN;
            }

            if (double.IsInfinity(rows.Values[row]))
            {
                throw file.Refuse(
                    $"{batch.Place(row)}: the value of unit {Table.Quote(rows.Ids[row])} is infinite. Leave it empty if it is missing."
                );
            }

            if (rows.Errors.Length > 0 && !double.IsNaN(rows.Values[row]) && rows.Errors[row] is <= 0 and var error)
            {
                var fault = error == 0 ? "zero" : "negative";
                throw file.Refuse(
                    $"{batch.Place(row)}: the standard error (se) of unit {Table.Quote(rows.Ids[row])} is {fault}. It must be positive; leave it empty to skip the row."
                );
            }
        }

        return rows;
    }

    /// <summary>
    /// Turns counts and their sizes into rates and their errors. No count of no exposure is no value.
    /// </summary>
    private static Rows AsRates(InputFile file, Batch batch, Rows rows, Family family)
    {
        for (var row = 0; row < rows.Count; row++)
        {
            var count = rows.Values[row];
            var size = rows.Errors.Length > 0 ? rows.Errors[row] : 1;
            var isMissing = double.IsNaN(count) || double.IsNaN(size) || (count == 0 && size == 0);
            if (!isMissing && Counting.Fault(family, count, size) is { } fault)
            {
                throw file.Refuse(
                    $"{batch.Place(row)}: unit {Table.Quote(rows.Ids[row])} has the value {count}, but {fault}."
                );
            }

            if (rows.Errors.Length > 0)
            {
                rows.Values[row] = count / size;
                rows.Errors[row] = 1 / Math.Sqrt(size);
            }
        }

        return rows;
    }

    private (int[] Ids, int[] Numbers, Precision Precision) Locate(Table table)
    {
        var unit = UnitColumn.Find(table, unitName);
        var value = table.Require(valueName, "value");
        int[] batch = batchName is null ? [] : [table.Require(batchName, "batch")];
        int[] role = roleName is null ? [] : [table.Require(roleName, "role")];
        int[] taken = [unit, value, .. batch, .. role, .. (covariateNames ?? []).Select(table.Find)];
        var precision = Precision.Find(table, settings, [.. taken.Where(column => column >= 0)]);
        return ([unit, .. batch, .. role], precision.Column < 0 ? [value] : [value, precision.Column], precision);
    }

    /// <summary>
    /// What values are that come with exposures or trials, where no setting says so. Stage 1 takes them as counts if
    /// they can be. Otherwise sizes that differ have a meaning that only the user knows.
    /// </summary>
    private Family Recognise(Table table, Precision sizes, Rows rows)
    {
        var name = table.Columns[sizes.Column];
        var mayBeCounts =
            settings.Screen is { Method: Method.Adaptive, Noise: Noise.Learned, Null: null, MinDifference: null };
        if (mayBeCounts && !settings.HasUnits && sizes.Fits(rows.Values, rows.Errors))
        {
            table.File.Account.Note(
                $"The values are taken as counts out of the column {Table.Quote(name)}, and effects are rates."
            );
            return (Recognised = sizes.Family).Value;
        }

        table.File.Account.Name(PartKind.Column, name, isUsed: false, "the values are not taken as counts");
        if (rows.Errors.Where(double.IsFinite).Distinct().Skip(1).Any())
        {
            table.File.Raise(
                Concern.UnusedData,
                $"the column {Table.Quote(name)} differs from row to row, and would not be used. If the values depend on it, or are more",
                $"precise where it is high, send whole counts and name it in the setting columns.{name.ToLowerInvariant()}, or send",
                $"rates with their standard errors."
            );
        }

        return Family.Continuous;
    }
}
