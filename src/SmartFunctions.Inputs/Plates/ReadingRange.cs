using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// The lowest and highest readings so far. A well that is out of the reader's range reads at least as far out.
/// </summary>
internal sealed record ReadingRange(
    [property: JsonPropertyName("Lowest")] double Lowest,
    [property: JsonPropertyName("Highest")] double Highest
)
{
    public static ReadingRange Of(List<Plate> plates, ReadingRange? earlier)
    {
        double[] ends = earlier is null ? [] : [earlier.Lowest, earlier.Highest];
        double[] values =
        [
            .. plates
                .SelectMany(plate => plate.Wells)
                .Select(well => well.Value)
                .Where(value => !double.IsNaN(value) && !ReaderMarks.IsOutOfRange(value))
                .Concat(ends)
                .DefaultIfEmpty(),
        ];
        return new(values.Min(), values.Max());
    }

    public static IEnumerable<Warning> Count(List<Plate> plates)
    {
        string[] Where(Func<double, bool> test) =>
            [
                .. plates.SelectMany(plate =>
                    plate
                        .Wells.Where(well => well.Role != WellRole.Unused && test(well.Value))
                        .Select(well => $"{Well.NameOf(well.Row, well.Column)} of {Table.Quote(plate.Name)}")
                ),
            ];
        if (Where(double.IsNaN) is [var unread, ..] allUnread)
        {
            yield return Concern.MissingValues.Raise(
                $"{allUnread.Length:N0} well(s), such as {unread}, were not read, or were masked in the reader's software. Their compounds stay on the pick list."
            );
        }

        if (Where(ReaderMarks.IsOutOfRange) is [var saturated, ..] allSaturated)
        {
            yield return Concern.SaturatedWells.Raise(
                $"{allSaturated.Length:N0} well(s) were saturated or under the reader's range, such as {saturated}. Each counts as the most extreme reading so far, so its effect is understated."
            );
        }
    }

    public Plate Clamp(Plate plate) =>
        plate with
        {
            Wells = Array.ConvertAll(plate.Wells, well =>
                well with
                {
                    Value = Math.Clamp(well.Value, Lowest, Highest),
                }
            ),
        };
}
