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

    /// <summary>The number of each unit's rows.</summary>
    public int[] RowsOfUnit => field ??= CountRows();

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

    private int[] CountRows()
    {
        var rows = new int[Units.Ids.Count];
        foreach (var unit in UnitOfRow)
        {
            rows[unit]++;
        }

        return rows;
    }

    private void CheckRowsPerUnit()
    {
        var mayHaveTooMany = UnitOfRow.Length > Limits.UnitRows && !Arrays.IsCounting(UnitOfRow);
        if (mayHaveTooMany && RowsOfUnit.AsSpan().IndexOfAnyExceptInRange(0, Limits.UnitRows) is >= 0 and var unit)
        {
            throw InputException.Of(
                $"unit {Table.Quote(Units.Ids[unit])} has {RowsOfUnit[unit]:N0} rows, over the limit of {Limits.UnitRows:N0} in a stage.",
                $"Check the column of ids, or send the mean of its rows with a standard error."
            );
        }
    }
}
