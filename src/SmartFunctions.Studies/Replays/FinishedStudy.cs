using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Samples.Reading;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Inputs.Values;

namespace SmartFunctions.Studies.Replays;

/// <summary>
/// A finished study, with a row per unit and a column per repeat, which reveals a unit's next value only when it is
/// asked for.
/// </summary>
internal sealed class FinishedStudy : IFinishedStudy
{
    private readonly InputSettings input;
    private readonly Role[] roles = [];
    private readonly string[] batchOfUnit;
    private readonly Ids ids;
    private readonly bool textIds;
    private readonly double[][] repeats;
    private readonly bool[][] revealed;

    /// <summary>The column of each unit's standard error, exposure or number of trials, if there is one.</summary>
    private readonly (string Name, double[] OfUnit)? sizes;

    private readonly Column[] covariates;
    private readonly Dictionary<long, int> rows = [];

    /// <summary>
    /// Reads the study. Unless <paramref name="columns"/> names them, the repeats are all columns of measurements.
    /// </summary>
    public FinishedStudy(InputFile file, InputSettings input, string[] columns)
    {
        this.input = input;
        var unitColumn = input.Get(CommonSettings.Unit);
        using var table = Table.Open(file, ValuesKind.Parsing(input), [unitColumn, .. columns]);
        var unit = UnitColumn.Find(table, unitColumn);
        int[] role = input.Get(CommonSettings.Role) is { } marks ? [table.Require(marks, "role")] : [];
        int[] batchColumn = input.Get(CommonSettings.Batch) is { } runs ? [table.Require(runs, "batch")] : [];
        var known = ValuesInput.FindCovariates(table, input);
        var precision = Precision.Find(table, input, [.. known, .. columns.Select(table.Find).Where(at => at >= 0)]);

        // Beside repeats, a column that only happens to be called se is the error of their mean.
        var size = precision.Family == Family.Continuous && input.IsDefault(ValuesKind.Se) ? -1 : precision.Column;
        int[] numbers =
            columns.Length > 0
                ? Array.ConvertAll(columns, name =>
                    table.Find(name) is >= 0 and var column
                        ? column
                        : throw file.Refuse($"there is no column '{name}'.")
                )
                : FindRepeats(table, [unit, size, .. known, .. role, .. batchColumn], size < 0 ? precision.Column : -1);
        var batches =
            numbers.Length > 0
                ? Read(
                    table,
                    [unit, .. role, .. batchColumn],
                    size < 0 ? [.. numbers, .. known] : [.. numbers, .. known, size]
                )
                : throw file.Refuse($"there is no column of values beside '{unitColumn}'.");
        foreach (var batch in batches)
        {
            Input.CheckIds(file, batch, batch.Ids[0]);
            for (var row = 0; row < batch.Count; row++)
            {
                var fault =
                    !rows.TryAdd(batch.Ids[0].Keys[row], rows.Count)
                        ? "occurs twice. A finished study has one row per unit, and one column per repeat"
                    : batch.Numbers[..numbers.Length].Any(column => double.IsInfinity(column[row]))
                        ? "has an infinite value"
                    : null;
                if (fault is not null)
                {
                    throw file.Refuse($"{batch.Place(row)}: unit {Table.Quote(batch.Ids[0][row])} {fault}.");
                }
            }
        }

        ids =
            rows.Count > 0
                ? Ids.Concat(batches.ConvertAll(batch => batch.Ids[0]))
                : throw file.Refuse($"the file is empty apart from its header.");
        roles = role.Length == 0 ? [] : Arrays.Concat(batches, batch => Roles.Of(file, batch, batch.Ids[1]));
        batchOfUnit = batchColumn.Length == 0 ? [] : Arrays.Concat(batches, batch => batch.Ids[^1].Names());
        textIds = table.DeclaresText(unit) || ids.Text.Length > 0;
        revealed = Array.ConvertAll(numbers, _ => new bool[ids.Count]);
        repeats = [.. numbers.Select((_, at) => Arrays.Concat(batches, batch => batch.Numbers[at]))];
        covariates =
        [
            .. known.Select(
                (column, at) =>
                    new Column(
                        table.Columns[column],
                        Array.ConvertAll(
                            Arrays.Concat(batches, batch => batch.Numbers[numbers.Length + at]),
                            table.File.Categories.TextOf
                        )
                    )
            ),
        ];
        sizes = size < 0 ? null : (table.Columns[size], Arrays.Concat(batches, batch => batch.Numbers[^1]));
        Columns = Array.ConvertAll(numbers, column => table.Columns[column]);
        if (columns.Length == 0)
        {
            RepeatColumns.RefuseOdd(file, Columns, repeats);
        }
    }

    public string[] Skipped { get; private set; } = [];

    public string[] Columns { get; }

    /// <summary>The two groups of samples that the columns are, if they are no repeats of one value.</summary>
    /// <exception cref="InputException">They may be either.</exception>
    public (string Control, string Treated)? FindGroups(InputFile file, Direction direction) =>
        GroupNames.AmongRepeats(file, Columns, repeats, direction);

    /// <summary>Looks for codes and p-values in every repeat, which a stage shows only a part of.</summary>
    public void CheckValues(InputFile file)
    {
        var context = new ValueContext(HaveErrors: false, AreFirst: true);
        foreach (var (name, column) in input.Family == Family.Continuous && sizes is null ? Columns.Zip(repeats) : [])
        {
            foreach (var found in ValueChecks.Of(column, $"the column {Table.Quote(name)}", context))
            {
                file.Raise(found);
            }
        }
    }

    /// <summary>Counts become log rates, with half an event added to keep zero finite.</summary>
    public double[][] ForTTest()
    {
        int[] samples = [.. Enumerable.Range(0, ids.Count).Where(row => roles.ElementAtOrDefault(row) == Role.Sample)];
        double LogRate(double count, double size) =>
            Math.Log((count + 0.5) / ((input.Family == Family.YesNo ? size - count : size) + 0.5));
        return Array.ConvertAll(repeats, column =>
            Array.ConvertAll(samples, row =>
                input.Family == Family.Continuous ? column[row] : LogRate(column[row], sizes?.OfUnit[row] ?? 1)
            )
        );
    }

    public bool WasEmpty { get; private set; }

    public bool CanReveal(Ids asked) => asked.Keys.Any(key => Array.Exists(revealed, column => !column[rows[key]]));

    public long Values => repeats.Sum(column => (long)column.Count(double.IsFinite));

    /// <summary>
    /// A Parquet file with the next value for each of these rows, or for all units and with their covariates. A unit
    /// that has run out gets an empty value.
    /// </summary>
    /// <remarks>
    /// The stage's number goes into the file, so that equal values in two stages are not taken for one delivery.
    /// </remarks>
    public Task<ReadOnlyMemory<byte>> RevealAsync(Ids? asked, int stage, int maxRepeats)
    {
        var first = asked is null;
        asked ??= ids;
        var column = IFinishedStudy.FirstColumnOf(stage, maxRepeats);
        var values = Array.ConvertAll(asked.Keys, key => Next(rows[key], column));
        WasEmpty = Array.TrueForAll(values, double.IsNaN);
        return ParquetExport.Writer.ToBytesAsync([
            Column.Of(input.Get(CommonSettings.Unit), asked, textIds),
            new Column(input.Get(CommonSettings.Value), values),
            new Column("revealed_in", Array.ConvertAll(asked.Keys, _ => stage)),
            .. sizes is var (name, ofUnit)
                ? [new Column(name, Array.ConvertAll(asked.Keys, key => ofUnit[rows[key]]))]
                : (Column[])[],
            .. input.Get(CommonSettings.Batch) is { } batchName
                ? [new Column(batchName, Array.ConvertAll(asked.Keys, key => batchOfUnit[rows[key]]))]
                : (Column[])[],
            .. first ? covariates : [],
            .. first && input.Get(CommonSettings.Role) is { } roleName
                ? [new Column(roleName, Array.ConvertAll(roles, Roles.CellOf))]
                : (Column[])[],
        ]);
    }

    private static List<Batch> Read(Table table, int[] ids, int[] numbers)
    {
        try
        {
            return [.. table.Read(ids, numbers).Select(batch => OfUnits(table.File, WholeIds.Mend(table, batch, ..1)))];
        }
        catch (InputException error) when (error.Code == RefusalCode.NotANumber)
        {
            throw new InputException(
                $"{error.Message} If that column is not a repeat, name those that are with --repeats.",
                error
            );
        }
    }

    /// <summary>The batch without the rows in which a tool counts the reads of no gene.</summary>
    private static Batch OfUnits(InputFile file, Batch batch)
    {
        if (Annotations.ReadSummariesAmong(batch.Ids[0]) is not [var first, ..] summaries)
        {
            return batch;
        }

        Annotations.LeaveOut(file, summaries.Count, batch.Ids[0][first]);
        int[] kept = [.. Enumerable.Range(0, batch.Count).Except(summaries)];
        return new(
            Array.ConvertAll(batch.Ids, column => column.Select(kept)),
            Array.ConvertAll(batch.Numbers, column => Arrays.Select(column, kept)),
            row => batch.Place(kept[row])
        );
    }

    private int[] FindRepeats(Table table, int[] named, int unusedErrors)
    {
        int[] candidates = [.. Enumerable.Range(0, table.Columns.Count).Except([.. named, unusedErrors])];
        var objections = RepeatColumns.Objections(table, candidates);
        if (unusedErrors >= 0)
        {
            objections[unusedErrors] = "standard errors; if they are each value's, name them in --se-column";
        }

        Skipped = [.. objections.Select(column => $"{Table.Quote(table.Columns[column.Key])} ({column.Value})")];
        return [.. candidates.Except(objections.Keys)];
    }

    /// <summary>
    /// A column's values were measured together and share their errors, so each stage has columns of its own, and an
    /// empty cell is a missing value. Only where repeats run past the last column does a unit get one that it skipped.
    /// </summary>
    private double Next(int row, int firstColumn)
    {
        for (var step = 0; step < repeats.Length; step++)
        {
            var column = (Math.Min(firstColumn, repeats.Length) + step) % repeats.Length;
            if (!revealed[column][row])
            {
                revealed[column][row] = true;
                return repeats[column][row];
            }
        }

        return double.NaN;
    }
}
