using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>What the checks have found odd in a stage's plates. Each finding ends a sentence about its plate.</summary>
internal sealed class PlateFindings(PlateExclusion exclusion)
{
    /// <summary>A message describes so many plates. Its remedy and the rows of quality have them all.</summary>
    private const int MostDescribed = 5;

    private readonly OrderedDictionary<Plate, string> refused = [];
    private readonly OrderedDictionary<Plate, string> mended = [];

    /// <summary>The first cause that is found for a plate stands.</summary>
    public void Refuse(Plate plate, params FormattableString[] lines) => refused.TryAdd(plate, Join(lines));

    /// <summary>The same for a cause that explains whatever else was found.</summary>
    public void RefuseInstead(Plate plate, params FormattableString[] lines) => refused[plate] = Join(lines);

    public void Mend(Plate plate, params FormattableString[] lines) => mended.TryAdd(plate, Join(lines));

    public bool Refuses(Plate plate) => refused.ContainsKey(plate);

    public string? ReasonOf(Plate plate) =>
        (refused.GetValueOrDefault(plate) ?? mended.GetValueOrDefault(plate)) is { } found ? $"It {found}." : null;

    /// <summary>Refuses the stage for what would spoil it, and returns the warning about what was mended.</summary>
    public Warning? Raise()
    {
        if (refused.Count > 0)
        {
            refused
                .GetAt(0)
                .Key.File.Raise(
                    Concern.OddPlate,
                    $"{Describe([.. refused], "plate")} Correct the files or read such a plate again.",
                    $"{exclusion.Remedy(refused.Keys.Select(exclusion.NameOf))}"
                );
        }

        KeyValuePair<Plate, string>[] others = [.. mended.Where(plate => !Refuses(plate.Key))];
        return others.Length > 0 ? Concern.OddPlate.Raise($"{Describe(others, "Plate")}") : null;
    }

    private static string Join(FormattableString[] lines) =>
        string.Join(' ', lines.Select(FormattableString.Invariant));

    private string Describe(KeyValuePair<Plate, string>[] odd, string firstWord)
    {
        string Name(Plate plate) => Table.Quote(exclusion.NameOf(plate));
        var described = odd.Take(MostDescribed)
            .Select((plate, at) => $"{(at == 0 ? firstWord : "Plate")} {Name(plate.Key)} {plate.Value}.");
        var rest = odd.Length - MostDescribed;
        return string.Join(
            ' ',
            rest > 0 ? described.Append(FormattableString.Invariant($"{rest:N0} more are odd.")) : described
        );
    }
}
