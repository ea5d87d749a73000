using System.Text;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs;

/// <summary>A unit, and the number of rows that were taken as it.</summary>
internal sealed record Merge(
    [property: JsonPropertyName("unit")] string Unit,
    [property: JsonPropertyName("rows")] long Rows
);

/// <summary>The units that have several rows.</summary>
/// <param name="Units">Their number.</param>
/// <param name="Rows">All their rows.</param>
/// <param name="Examples">Those with the lowest keys, which are the same for any order of rows.</param>
internal sealed record SameUnit(
    [property: JsonPropertyName("units")] long Units,
    [property: JsonPropertyName("rows")] long Rows,
    [property: JsonPropertyName("examples")] Merge[] Examples
)
{
    public const int MostExamples = 3;

    public SameUnit Plus(SameUnit other) =>
        new(Units + other.Units, Rows + other.Rows, Lowest([.. Examples, .. other.Examples]));

    public static Merge[] Lowest(IEnumerable<Merge> merges) =>
        [.. merges.OrderBy(merge => UnitKey.Of(Encoding.UTF8.GetBytes(merge.Unit), out _)).Take(MostExamples)];
}

/// <summary>Which of a stage's rows were taken as the same unit.</summary>
/// <param name="Units">The units that have a row.</param>
/// <param name="SameUnit">Those that have several.</param>
internal sealed record Grouping(long Units, SameUnit SameUnit)
{
    public static Grouping None { get; } = OfSingleRows(0);

    public static Grouping OfSingleRows(long units) => new(units, new(0, 0, []));

    public static Grouping Of(IEnumerable<string> unitOfRow) =>
        Of([.. unitOfRow.CountBy(unit => unit).Select(unit => new Merge(unit.Key, unit.Value))]);

    public static Grouping Of(List<Merge> units)
    {
        var merged = units.FindAll(unit => unit.Rows > 1);
        return new(units.Count, new(merged.Count, merged.Sum(unit => unit.Rows), SameUnit.Lowest(merged)));
    }

    /// <summary>The grouping of rows whose units are known by position, and are named only as examples.</summary>
    public static Grouping Of(ReadOnlySpan<int> rowsOfUnit, Func<int, long> keyOf, Func<int, string> name)
    {
        var lowest = new SortedList<long, (int Unit, int Rows)>();
        var merged = (Units: 0L, Rows: 0L);
        for (var unit = 0; unit < rowsOfUnit.Length; unit++)
        {
            if (rowsOfUnit[unit] < 2)
            {
                continue;
            }

            merged = (merged.Units + 1, merged.Rows + rowsOfUnit[unit]);
            if (lowest.Count < SameUnit.MostExamples || keyOf(unit) < lowest.GetKeyAtIndex(lowest.Count - 1))
            {
                lowest[keyOf(unit)] = (unit, rowsOfUnit[unit]);
                _ = lowest.Count > SameUnit.MostExamples && lowest.Remove(lowest.Keys[^1]);
            }
        }

        Merge[] examples = [.. lowest.Values.Select(each => new Merge(name(each.Unit), each.Rows))];
        return new(rowsOfUnit.Length - rowsOfUnit.Count(0), new(merged.Units, merged.Rows, examples));
    }

    public Grouping Plus(Grouping other) => new(Units + other.Units, SameUnit.Plus(other.SameUnit));
}
