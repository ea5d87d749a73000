using System.Globalization;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.AbTests;

namespace SmartFunctions.Studies.Replays;

/// <summary>
/// Finished A/B tests in one long table, with a column of dates. Tests start on different days, so stage n holds the
/// n-th checkpoint of every metric. For a rolling experiment it holds the n-th date of the table.
/// </summary>
internal sealed class FinishedTest
{
    private static readonly string[] UsualDates = ["date", "day", "ds", "dt", "time_since_start"];

    private readonly Column[] columns;
    private readonly ILookup<int, int> rowsOfStage;

    public FinishedTest(InputFile file, InputSettings settings, string? dateColumn)
    {
        var isRolling = settings.Screen.Rolling;

        // A date may be stored as text, as a number or as a date, as a covariate may.
        string[] dates = dateColumn is null ? UsualDates : [dateColumn];
        using var table = CheckpointReader.Open(file, settings, dates);
        var layout = new AbColumns(table, settings);
        var date = dates.Select(table.Find).FirstOrDefault(column => column >= 0, -1);
        if (date < 0)
        {
            throw file.Refuse($"there is no column '{dates[0]}'. Name the column of dates with --date-column.");
        }

        var isText = table.DeclaresText(date) || !table.KnowsRows;
        var batches = table
            .Read(isText ? [.. layout.Texts, date] : layout.Texts, isText ? layout.Numbers : [.. layout.Numbers, date])
            .Select(batch => WholeIds.Mend(table, batch, ..layout.Texts.Length))
            .ToList();
        var rows = batches
            .SelectMany(batch =>
                Enumerable
                    .Range(0, batch.Count)
                    .Select(row =>
                        (
                            Metric: isRolling ? "" : CheckpointReader.IdOf(batch, layout, row, withArm: false),
                            Time: TimeOf(file, batch, row, isText)
                        )
                    )
            )
            .ToArray();
        var times = rows.ToLookup(row => row.Metric, row => row.Time)
            .ToDictionary(metric => metric.Key, metric => metric.Distinct().Order().ToArray());
        rowsOfStage = rows.Index()
            .ToLookup(row => 1 + Array.BinarySearch(times[row.Item.Metric], row.Item.Time), row => row.Index);
        columns =
            rows.Length == 0
                ? throw file.Refuse($"the file is empty apart from its header.")
                :
                [
                    .. layout
                        .Texts.Select(
                            (column, at) =>
                                new Column(
                                    table.Columns[column],
                                    Arrays.Concat(batches, batch => batch.Ids[at].Names())
                                )
                        )
                        .DistinctBy(column => column.Name),
                    .. layout.Numbers.Select(
                        (column, at) =>
                            new Column(table.Columns[column], Arrays.Concat(batches, batch => batch.Numbers[at]))
                    ),
                ];
    }

    public int Stages => rowsOfStage.Count;

    /// <summary>A Parquet file of one stage's rows.</summary>
    public Task<ReadOnlyMemory<byte>> RevealAsync(int stage)
    {
        int[] rows = [.. rowsOfStage[stage]];
        return ParquetExport.Writer.ToBytesAsync([
            .. columns.Select(column =>
                column with
                {
                    Values = column.Values is string[] texts
                        ? Arrays.Select(texts, rows)
                        : (Array)Arrays.Select((double[])column.Values, rows),
                }
            ),
            new Column("revealed_in", Array.ConvertAll(rows, _ => stage)),
        ]);
    }

    /// <summary>Each metric's values and their standard errors, as they come if it is never stopped.</summary>
    public async Task<ILookup<string, (int Stage, double Value, double Error)>> PathsAsync(InputSettings settings)
    {
        var input = settings.Open();
        var values = new List<(string Id, (int, double, double) Step)>();
        for (var stage = 1; stage <= Stages; stage++)
        {
            foreach (
                var rows in input.Read([new Slice(InputFile.Of("the study", (await RevealAsync(stage)).ToArray()), ..)])
            )
            {
                values.AddRange(
                    rows.Ids.Names().Select((id, row) => (id, (stage, rows.Values[row], rows.Errors[row])))
                );
            }
        }

        return values.ToLookup(value => value.Id, value => value.Step);
    }

    /// <summary>Only ISO dates are taken, because 01/02 has two readings.</summary>
    private static double TimeOf(InputFile file, Batch batch, int row, bool isText)
    {
        var text = isText ? batch.Ids[^1][row] : "";
        var time =
            !isText ? batch.Numbers[^1][row]
            : double.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number
            : text is [_, _, _, _, '-', ..]
            && DateTimeOffset.TryParse(
                text,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var moment
            )
                ? moment.ToUnixTimeSeconds()
            : double.NaN;
        return double.IsFinite(time)
            ? time
            : throw file.Refuse(
                $"{batch.Place(row)}: {Table.Quote(text)} is not a date such as 2026-03-01, or a number of days."
            );
    }
}
