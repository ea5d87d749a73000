using System.Text;
using System.Text.Json.Serialization;

namespace SmartFunctions.Core.Units;

/// <summary>
/// Some units that a warning is about: their number, and a few of their ids. The lowest keys are named, so that any
/// order of rows and any number of shards give the same.
/// </summary>
internal sealed record UnitExamples(
    [property: JsonPropertyName("units")] long Units,
    [property: JsonPropertyName("names")] string[] Names
)
{
    public const int MostNamed = 10;

    /// <summary>A message shows this much of an id.</summary>
    private const int LongestName = 80;

    public static UnitExamples None { get; } = new(0, []);

    public UnitExamples Plus(UnitExamples other) =>
        new(Units + other.Units, [.. Names.Concat(other.Names).OrderBy(KeyOf).Take(MostNamed)]);

    /// <summary>These units, and then those of earlier stages.</summary>
    public UnitExamples Before(UnitExamples earlier) =>
        new(Units + earlier.Units, [.. Names.Union(earlier.Names).Take(MostNamed)]);

    /// <summary>The ids, quoted, for a message.</summary>
    public string Examples()
    {
        var quoted = string.Join(", ", Names.Select(name => $"'{Shown(name)}'"));
        return Names.Length == MostNamed && Units > MostNamed ? $"{quoted} and others" : quoted;
    }

    private static string Shown(string name)
    {
        Rune[] letters =
        [
            .. name.EnumerateRunes().Select(letter => Rune.IsControl(letter) ? Rune.ReplacementChar : letter),
        ];
        return letters.Length > LongestName ? $"{string.Concat(letters[..LongestName])}…" : string.Concat(letters);
    }

    private static long KeyOf(string name) => UnitKey.Of(Encoding.UTF8.GetBytes(name), out _);
}
