using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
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
    /// <summary>The outermost readings so far, among which a pile shows where the reader saturates.</summary>
    [JsonPropertyName("Ends")]
    public Ends Ends { get; set; } = Ends.None;

    public static ReadingRange Of(List<Plate> plates, ReadingRange? earlier)
    {
        double[] readings =
        [
            .. plates
                .SelectMany(plate => plate.Wells)
                .Select(well => well.Value)
                .Where(value => !double.IsNaN(value) && !ReaderMarks.IsOutOfRange(value)),
        ];
        double[] values =
        [
            .. readings.Concat(earlier is null ? [] : [earlier.Lowest, earlier.Highest]).DefaultIfEmpty(),
        ];
        return new(values.Min(), values.Max()) { Ends = Ends.Of(readings).Plus(earlier?.Ends ?? Ends.None) };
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
                $"{allSaturated.Length:N0} well(s) were saturated or under the reader's range, such as {saturated}. Each counts as lying at least as far out as the most extreme reading so far."
            );
        }
    }

    /// <summary>
    /// The plate with its readings inside this range. Those beyond it, or in a pile at an end, are censored.
    /// </summary>
    public Plate Clamp(Plate plate)
    {
        var floor = Ends.Floor();
        var ceiling = Ends.Ceiling();
        Well Clamped(Well well) =>
            well with
            {
                Value = Math.Clamp(well.Value, Lowest, Highest),
                Censoring =
                    well.Value > Highest || well.Value == ceiling ? Censoring.AtLeast
                    : well.Value < Lowest || well.Value == floor ? Censoring.AtMost
                    : Censoring.None,
            };
        return plate with { Wells = Array.ConvertAll(plate.Wells, Clamped) };
    }
}
