using System.Globalization;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Inputs;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Folders;

/// <summary>
/// A finished study, with a row per unit and a column per repeat, which reveals a unit's next value only when it is
/// asked for.
/// </summary>
internal sealed class FinishedStudy
{
    private readonly Ids ids;
    private readonly bool textIds;
    private readonly double[][] repeats;
    private readonly bool[][] revealed;

    /// <summary>The column of each unit's exposure or number of trials, if there is one.</summary>
    private readonly (string Name, double[] OfUnit)? sizes;

    private readonly Column[] covariates;
    private readonly Dictionary<long, int> rows = [];

    /// <summary>
    /// Reads the study. Unless <paramref name="columns"/> names them, the repeats are all columns of measurements.
    /// </summary>
    public FinishedStudy(InputFile file, InputSettings input, string[] columns)
    {
        var unitColumn = input.Columns.Unit;
        using var table = Table.Open(file, input.Spelling(), [unitColumn, .. columns]);
        var unit = ValuesInput.FindUnit(table, unitColumn);
        var size = input.Family == Family.Continuous ? -1 : ValuesInput.FindPrecision(table, input);
        var known = ValuesInput.FindCovariates(table, input);
        int[] numbers =
            columns.Length > 0
                ? Array.ConvertAll(columns, name =>
                    table.Find(name) is >= 0 and var column
                        ? column
                        : throw file.Refuse($"there is no column '{name}'.")
                )
                :
                [
                    .. Enumerable
                        .Range(0, table.Columns.Count)
                        .Where(column =>
                            column != unit
                            && column != size
                            && !known.Contains(column)
                            && IsRepeat(table, column, input)
                        ),
                ];
        var batches =
            numbers.Length > 0
                ? Read(table, unit, size < 0 ? [.. numbers, .. known] : [.. numbers, .. known, size])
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
        textIds = table.DeclaresText(unit) || ids.Text.Length > 0;
        revealed = Array.ConvertAll(numbers, _ => new bool[ids.Count]);
        repeats = [.. numbers.Select((_, at) => Arrays.Concat(batches, batch => batch.Numbers[at]))];
        covariates =
        [
            .. known.Select(
                (column, at) =>
                    new Column(
                        table.Columns[column],
                        Array.ConvertAll(Arrays.Concat(batches, batch => batch.Numbers[numbers.Length + at]), AsText)
                    )
            ),
        ];
        sizes = size < 0 ? null : (table.Columns[size], Arrays.Concat(batches, batch => batch.Numbers[^1]));
        Columns = Array.ConvertAll(numbers, column => table.Columns[column]);
    }

    /// <summary>The columns that were left out, each with the reason.</summary>
    public List<string> Skipped { get; } = [];

    /// <summary>The names of the repeats, in order.</summary>
    public string[] Columns { get; }

    /// <summary>
    /// The repeats as a t-test takes them. Counts become log rates, with half an event added to keep zero finite.
    /// </summary>
    public double[][] ForTTest(Family family) =>
        family == Family.Continuous ? repeats : Array.ConvertAll(repeats, column => column
                    .Select(
                        (count, row) =>
                        {
                            var size = sizes?.OfUnit[row] ?? 1;
                            return Math.Log((count + 0.5) / ((family == Family.YesNo ? size - count : size) + 0.5));
                        }
                    )
                    .ToArray());

    /// <summary>Whether any of these units has a column left.</summary>
    public bool CanReveal(Ids asked) => asked.Keys.Any(key => Array.Exists(revealed, column => !column[rows[key]]));

    /// <summary>The number of values in the study.</summary>
    public long Values => repeats.Sum(column => (long)column.Count(double.IsFinite));

    /// <summary>
    /// A Parquet file with the next value for each of these rows, or for all units and with their covariates. A unit
    /// that has run out gets an empty value.
    /// </summary>
    /// <remarks>
    /// The stage's number goes into the file, so that equal values in two stages are not taken for one delivery.
    /// </remarks>
    public Task<ReadOnlyMemory<byte>> RevealAsync(Ids? asked, ColumnNames names, int stage, int maxRepeats)
    {
        var first = asked is null;
        asked ??= ids;
        var column = first ? 0 : 1 + ((stage - 2) * maxRepeats);
        return ParquetExport.Writer.ToBytesAsync([
            Column.Of(names.Unit, asked, textIds),
            new Column(names.Value, Array.ConvertAll(asked.Keys, key => Next(rows[key], column))),
            new Column("revealed_in", Array.ConvertAll(asked.Keys, _ => stage)),
            .. sizes is var (name, ofUnit)
                ? [new Column(name, Array.ConvertAll(asked.Keys, key => ofUnit[rows[key]]))]
                : (Column[])[],
            .. first ? covariates : [],
        ]);
    }

    /// <summary>A category is known by its hash, which serves as its name.</summary>
    private static string AsText(double cell) =>
        !double.IsNaN(cell) ? cell.ToString("R", CultureInfo.InvariantCulture)
        : Covariate.CategoryOf(cell) is not 0 and var category ? $"c{category:x}"
        : "";

    private static List<Batch> Read(Table table, int unit, int[] numbers)
    {
        try
        {
            return [.. table.Read([unit], numbers)];
        }
        catch (InputException error) when (error.Code == RefusalCode.NotANumber)
        {
            throw new InputException(
                $"{error.Message} If that column is not a repeat, name those that are with --repeats.",
                error
            );
        }
    }

    private bool IsRepeat(Table table, int column, InputSettings input)
    {
        var name = table.Columns[column];
        var objection =
            name.Length == 0 ? "no name"
            : RowNames.IsTheirName(name) && !name.StartsWith('X') ? "row names"
            : RepeatColumns.Objection(table.File, input.Spelling(), input.Columns.Unit, column);
        if (objection is not null)
        {
            Skipped.Add($"{Table.Quote(name)} ({objection})");
        }

        return objection is null;
    }

    /// <summary>
    /// A column's values were measured together and share their errors, so each stage has columns of its own. A unit that
    /// has no value left there takes its next from the columns after them, and then from any that it skipped.
    /// </summary>
    private double Next(int row, int firstColumn)
    {
        for (var step = 0; step < repeats.Length; step++)
        {
            var column = (Math.Min(firstColumn, repeats.Length) + step) % repeats.Length;
            var isNew = !revealed[column][row];
            revealed[column][row] = true;
            if (isNew && !double.IsNaN(repeats[column][row]))
            {
                return repeats[column][row];
            }
        }

        return double.NaN;
    }
}
