using SmartFunctions.Core.Units;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>How a stage's rows met its active units.</summary>
/// <param name="Rows">Rows of active units.</param>
/// <param name="Covered">Active units with a row, even one without a value.</param>
/// <param name="Missing">Active units without a value.</param>
/// <param name="Unasked">One of the other rows' units.</param>
internal sealed record Coverage(long Rows, long Covered, long Missing, NamedKey? Unasked = null)
{
    /// <summary>Whether any unit got a value or a correction, decided ones too.</summary>
    public bool HasNews { get; init; }

    /// <summary>The rows of units that the experiment does not have, and cannot take.</summary>
    public UnitExamples UnknownIds { get; set; } = UnitExamples.None;

    /// <summary>Which rows were one unit, among the units that took them.</summary>
    public Grouping Grouping { get; set; } = Grouping.None;

    /// <summary>Absent when the rows come from one file.</summary>
    public PartOverlap? Overlap { get; init; }

    public static Coverage Of(JoinedUnits units, MatchedRows rows)
    {
        static bool GotAny(MeasuredUnits some) => some.Fresh.ContainsAnyExcept(0) || some.Restatements.Length > 0;
        var open = units.Open;
        var whole = new Coverage(rows.UnitOfRow.Length, open.Fresh.Length, 0)
        {
            HasNews = GotAny(open) || GotAny(units.Watched),
        };
        if (!open.Fresh.Contains(0))
        {
            return whole;
        }

        var covered = open.Fresh.Length - rows.RowsOfUnit.Count(0);
        return whole with { Covered = covered, Missing = open.Held().Length };
    }

    public Coverage Plus(Coverage other) =>
        new(
            Rows + other.Rows,
            Covered + other.Covered,
            Missing + other.Missing,
            other.Unasked is null || Unasked?.Key < other.Unasked.Key ? Unasked : other.Unasked
        )
        {
            HasNews = HasNews || other.HasNews,
            UnknownIds = UnknownIds.Plus(other.UnknownIds),
            Grouping = Grouping.Plus(other.Grouping),
            Overlap = other.Overlap is null ? Overlap : Overlap?.Plus(other.Overlap) ?? other.Overlap,
        };
}

/// <summary>An id and its key. The lowest key picks the same example for any order of rows.</summary>
internal sealed record NamedKey(long Key, string Id);
