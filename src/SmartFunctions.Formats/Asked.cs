using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats;

/// <summary>Some of an active set.</summary>
/// <param name="Ids">Its units.</param>
/// <param name="Repeats">The values to take of each, when a stage may ask for more than one.</param>
internal sealed record Asked(Ids Ids, int[]? Repeats)
{
    public const string RepeatsColumn = "repeats";

    public static Asked Concat(List<Asked> parts) =>
        new(
            Ids.Concat(parts.ConvertAll(part => part.Ids)),
            parts.Exists(part => part.Repeats is not null) ? Arrays.Concat(parts, part => part.Repeats!) : null
        );

    /// <summary>Reads an active set or a pick list, as a collector does.</summary>
    public static Asked Read(InputFile file)
    {
        using var table = Table.Open(file, "unit");
        var repeats = table.Find(RepeatsColumn);
        return Concat([
            .. table
                .Read([table.Require("unit", "unit")], repeats < 0 ? [] : [repeats])
                .Select(batch => new Asked(
                    batch.Ids[0],
                    repeats < 0
                        ? null
                        : Array.ConvertAll(batch.Numbers[0], count =>
                            count is >= 1 and <= ScreenSettings.MostRepeats
                                ? (int)count
                                : throw file.Refuse(
                                    $"repeats must be from 1 to {ScreenSettings.MostRepeats}, not {count}."
                                )
                        )
                )),
        ]);
    }

    public int RepeatsOf(int row) => Repeats?[row] ?? 1;

    /// <summary>An id for each row that the collector is to send.</summary>
    public Ids Rows() =>
        Repeats is null ? Ids : Ids.Select([.. Repeats.SelectMany((count, row) => Enumerable.Repeat(row, count))]);

    public Column[] Columns(bool textIds, bool withRepeats) =>
        withRepeats
            ?
            [
                Column.Of("unit", Ids, textIds),
                new(RepeatsColumn, Enumerable.Range(0, Ids.Count).Select(RepeatsOf).ToArray()),
            ]
            : [Column.Of("unit", Ids, textIds)];
}
