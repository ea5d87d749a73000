using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>Some units, their rows of a stage, and the position of each row's unit.</summary>
internal sealed record MatchedRows(ShardUnits Units, Rows Rows, int[] UnitOfRow)
{
    public static MatchedRows None { get; } = new(ShardUnits.None, Rows.Concat([]), []);

    /// <summary>These units and rows, and then the others.</summary>
    public MatchedRows Plus(MatchedRows other) =>
        other.Units.Ids.Count == 0
            ? this
            : new(
                ShardUnits.Concat(Units, other.Units),
                Rows.Concat([Rows, other.Rows]),
                [.. UnitOfRow, .. other.UnitOfRow.Select(unit => unit + Units.Ids.Count)]
            );

    /// <summary>The units with the rows added to their histories.</summary>
    public MeasuredUnits Measure(int stage)
    {
        CheckRowsPerUnit();
        return Units.Ids.Count == 0 && stage > 1
            ? MeasuredUnits.None
            : Rows.For(UnitOfRow).AppendTo(Units.Histories, stage - 1);
    }

    private void CheckRowsPerUnit()
    {
        if (UnitOfRow.Length <= Limits.UnitRows || Arrays.IsCounting(UnitOfRow))
        {
            return;
        }

        var rows = new int[Units.Ids.Count];
        foreach (var unit in UnitOfRow)
        {
            if (++rows[unit] > Limits.UnitRows)
            {
                throw InputException.Of(
                    $"unit {Table.Quote(Units.Ids[unit])} has {UnitOfRow.AsSpan().Count(unit):N0} rows, over the limit of {Limits.UnitRows:N0} in a stage.",
                    $"Check the column of ids, or send the mean of its rows with a standard error."
                );
            }
        }
    }
}
