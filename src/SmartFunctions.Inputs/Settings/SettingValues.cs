using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Settings;

/// <summary>Settings or other named values as text, by key. They come from JSON, flags or a query.</summary>
internal sealed class SettingValues(params IEnumerable<(string Key, string? Text)> entries)
{
    private readonly Dictionary<string, string?> values = entries.ToDictionary();

    public IEnumerable<(string Key, string? Text)> Entries => values.Select(entry => (entry.Key, entry.Value));

    public SettingValues Where(Func<string, bool> keepsKey) => new(Entries.Where(entry => keepsKey(entry.Key)));

    public SettingValues Without(params IEnumerable<string> keys) => Where(key => !keys.Contains(key));

    /// <summary>These with some replaced. A key such as "close" replaces those within it, and the reverse.</summary>
    public SettingValues With(params IEnumerable<(string Key, string? Text)> changes)
    {
        static bool IsWithin(string key, string group) => $"{key}.".StartsWith($"{group}.", StringComparison.Ordinal);
        var kept = Where(old => !changes.Any(change => IsWithin(old, change.Key) || IsWithin(change.Key, old)));
        return new(kept.Entries.Concat(changes));
    }

    /// <summary>The same for a user's changes, in which the word "none" takes a setting back to its default.</summary>
    public SettingValues Amended(params IEnumerable<(string Key, string? Text)> changes)
    {
        var typed = new SettingValues(
            changes.Select(change => (change.Key, change.Text == "none" ? null : change.Text))
        );

        // Either way of giving the smallest signal replaces the other.
        string[] sizes = ["minEffect", "minDifference"];
        return (sizes.Any(key => typed.Text(key) is not null) ? Without(sizes) : this).With(typed.Entries);
    }

    /// <summary>Those that have a value.</summary>
    public Dictionary<string, string> ToTexts() =>
        Entries.Where(entry => entry.Text is not null).ToDictionary(entry => entry.Key, entry => entry.Text!);

    /// <summary>Whether the key was given at all, even as null.</summary>
    public bool Has(string key) => values.ContainsKey(key);

    public string? Text(string key) => values.GetValueOrDefault(key);

    public string[]? Texts(string key) =>
        Text(key)?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) is [_, ..] texts
            ? texts
            : null;

    public double? Number(string key) => Text(key) is { } text ? Parse(key, text) : null;

    public double[]? Numbers(string key) => Texts(key)?.Select(text => Parse(key, text)).ToArray();

    public long? Integer(string key, long least = 1, long most = long.MaxValue >> 10) =>
        Number(key) switch
        {
            null => null,
            { } number when double.IsInteger(number) && number >= least && number <= most => (long)number,
            _ => throw InputException.Of($"{key} must be a whole number from {least} to {most:N0}, not {Text(key)}."),
        };

    public bool? Boolean(string key) =>
        Text(key) is not { } text ? null
        : bool.TryParse(text, out var value) ? value
        : throw new InputException($"{key} must be true or false, not {Table.Quote(text)}.");

    /// <summary>The one of these names that was given, in any case.</summary>
    public string? OneOf(string key, string[] names) =>
        Text(key) is not { } text
            ? null
            : Array.Find(names, name => name.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
                ?? throw InputException.Of(
                    $"{key} must be one of {string.Join(", ", names)}, not {Table.Quote(text)}.",
                    $"Did you mean '{Nearest(text, names)}'?"
                );

    public T? Choice<T>(string key)
        where T : struct, Enum =>
        OneOf(key, NamesOf<T>()) is { } name ? Enum.GetValues<T>().First(choice => NameOf(choice) == name) : null;

    public static string[] NamesOf<T>()
        where T : struct, Enum => Array.ConvertAll(Enum.GetValues<T>(), choice => NameOf(choice));

    /// <summary>The name of a choice in settings, files and messages: its stored name, if it has one.</summary>
    public static string NameOf(Enum choice) =>
        choice.GetType().GetField($"{choice}")?.GetCustomAttribute<JsonStringEnumMemberNameAttribute>()?.Name
        ?? JsonNamingPolicy.KebabCaseLower.ConvertName($"{choice}");

    /// <summary>The known word that is fewest edits away, to suggest for a mistyped one.</summary>
    public static string Nearest(string word, IEnumerable<string> known)
    {
        var typed = new Fastenshtein.Levenshtein(word[..Math.Min(word.Length, 100)].ToUpperInvariant());
        return known.MinBy(candidate => typed.DistanceFrom(candidate.ToUpperInvariant()))!;
    }

    private static double Parse(string key, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : throw new InputException($"{key} must be a number such as 0.05, not {Table.Quote(text)}.");
}
