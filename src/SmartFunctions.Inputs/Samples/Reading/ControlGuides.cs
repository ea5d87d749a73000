using System.Text.RegularExpressions;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>
/// A library names all its non-targeting guides alike. As one unit they would be a single control, and far more precise
/// than any gene. So they are dealt by lot into units of a gene's size, as in Gilbert et al. (2014, Cell 159, 647).
/// </summary>
internal static partial class ControlGuides
{
    /// <summary>A unit is dealt out if it has the rows of this many ordinary ones.</summary>
    private const int FewestParts = 3;

    /// <summary>For each such unit's rows, by their keys, the number of the part that they go to.</summary>
    public static Dictionary<long, int> Deal(SampleMatrix matrix)
    {
        var units = Arrays.Counting(matrix.Units.Count);
        var usual = (int)Robust.Median(units.Select(unit => (double)matrix.RowsOf(unit).Count()));
        var parts = new Dictionary<long, int>();
        foreach (
            var unit in units.Where(unit =>
                matrix.Roles[unit] == Role.Negative || NonTargeting().IsMatch(matrix.Units[unit])
            )
        )
        {
            long[] keys = [.. matrix.RowsOf(unit).Select(row => matrix.KeyOf(unit, row)).OrderBy(UnitHash.Lottery)];
            if (keys.Length / usual is >= FewestParts and var count)
            {
                matrix
                    .Samples[0]
                    .File.Account.Note(
                        $"The {keys.Length:N0} rows of {Table.Quote(matrix.Units[unit])} are dealt into {count:N0} negative controls, numbered from #1, each of a gene's size."
                    );
                keys.Index().ToList().ForEach(key => parts[key.Item] = 1 + (key.Index % count));
            }
        }

        return parts;
    }

    /// <summary>The matrix with those parts as units.</summary>
    public static SampleMatrix Split(SampleMatrix matrix, Dictionary<long, int> parts)
    {
        if (parts.Count == 0)
        {
            return matrix;
        }

        (int Row, string Unit, Role Role)[] rows =
        [
            .. from unit in Enumerable.Range(0, matrix.Units.Count)
            from row in matrix.RowsOf(unit)
            select parts.TryGetValue(matrix.KeyOf(unit, row), out var part)
                ? (row, $"{matrix.Units[unit]}#{part}", Role.Negative)
                : (row, matrix.Units[unit], matrix.Roles[unit]),
        ];
        var ids = Ids.Of(rows.Select(row => row.Unit));
        int[] order = [.. Enumerable.Range(0, rows.Length).OrderBy(row => ids.Keys[row])];
        int[] starts =
        [
            .. Enumerable.Range(0, order.Length).Where(at => at == 0 || ids.Keys[order[at]] != ids.Keys[order[at - 1]]),
        ];
        return matrix with
        {
            Units = ids.Select(Arrays.Select(order, starts)),
            Starts = [.. starts, order.Length],
            Roles = Array.ConvertAll(starts, at => rows[order[at]].Role),
            Samples = Array.ConvertAll(matrix.Samples, sample =>
                sample with
                {
                    Values = Arrays.Select(sample.Values, order),
                }
            ),
            Features = matrix.Features.Select(order),
        };
    }

    [GeneratedRegex(
        @"non.?target|\A(no.?site|ntc|neg(ative)?.?(control|ctrl)?s?|safe.?(harbou?r|target(ing)?)?)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex NonTargeting();
}
