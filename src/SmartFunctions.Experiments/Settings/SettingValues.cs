using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Settings;

/// <summary>
/// The settings that a user gave, by key, as text. They come from JSON or from flags, and a later source overrides an
/// earlier one.
/// </summary>
internal sealed class SettingValues
{
    public const int MostBytes = 1 << 18;

    private readonly Dictionary<string, string?> values = [];

    public static SettingValues FromJson(string json)
    {
        var settings = json.Contains('\uFFFD', StringComparison.Ordinal)
            ? throw new InputException("the settings are not valid UTF-8. Save them in that encoding.")
            : new SettingValues();
        try
        {
            var options = new JsonDocumentOptions
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
                AllowDuplicateProperties = false,
            };
            using var document = JsonDocument.Parse(json.TrimStart('\uFEFF'), options);
            settings.Add(
                "",
                document.RootElement.ValueKind == JsonValueKind.Object
                    ? document.RootElement
                    : throw new InputException("the settings must be one JSON object.")
            );
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            var place = error is JsonException { LineNumber: { } line } ? $" at line {line + 1}" : "";
            throw new InputException(
                $"the settings are not valid JSON{place}: {error.Message.Split(" LineNumber")[0]}",
                error
            );
        }

        return settings;
    }

    public void Set(string key, string text) => values[key] = text;

    public SettingValues Without(IEnumerable<string> keys)
    {
        var result = new SettingValues();
        foreach (var key in values.Keys.Except(keys))
        {
            result.values[key] = values[key];
        }

        return result;
    }

    public string[]? Texts(string key) =>
        Text(key)?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) is [_, ..] texts
            ? texts
            : null;

    /// <summary>These settings with some changed. The word "none" takes one back to its default.</summary>
    public SettingValues With(SettingValues changes)
    {
        // A key such as "close" stands in place of those within it, such as "close.schedule".
        static bool IsWithin(string key, string group) => key.StartsWith(group + ".", StringComparison.Ordinal);
        var result = new SettingValues();
        foreach (
            var (key, text) in values.Where(old =>
                !changes.values.Keys.Any(key => IsWithin(old.Key, key) || IsWithin(key, old.Key))
            )
        )
        {
            result.values[key] = text;
        }

        // So does either way of giving the smallest signal, in place of the other.
        if (changes.Has("minEffect") || changes.Has("minDifference"))
        {
            result.values.Remove(changes.Has("minEffect") ? "minDifference" : "minEffect");
        }

        foreach (var (key, text) in changes.values)
        {
            result.values[key] = text == "none" ? null : text;
        }

        return result;
    }

    public string ToJson() => JsonSerializer.Serialize(values);

    /// <summary>Whether the key was given at all, even as null.</summary>
    public bool Has(string key) => values.ContainsKey(key);

    public string? Text(string key) => values.GetValueOrDefault(key);

    public double? Number(string key) => Text(key) is { } text ? Parse(key, text) : null;

    public double[]? Numbers(string key) =>
        Text(key)?.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(text => Parse(key, text)).ToArray();

    public long? Integer(string key, long least = 1, long most = long.MaxValue >> 10) =>
        Number(key) switch
        {
            null => null,
            { } number when double.IsInteger(number) && number >= least && number <= most => (long)number,
            _ => throw new InputException(
                FormattableString.Invariant($"{key} must be a whole number from {least} to {most:N0}, not {Text(key)}.")
            ),
        };

    public bool? Boolean(string key) =>
        Text(key) is not { } text ? null
        : bool.TryParse(text, out var value) ? value
        : throw new InputException($"{key} must be true or false, not {Table.Quote(text)}.");

    public T? Choice<T>(string key, params T[] among)
        where T : struct, Enum
    {
        var choices = (among.Length > 0 ? among : Enum.GetValues<T>()).ToDictionary(
            NameOf,
            StringComparer.OrdinalIgnoreCase
        );
        return Text(key) is not { } text ? null
            : choices.TryGetValue(text.Trim(), out var choice) ? choice
            : throw new InputException(
                $"{key} must be one of {string.Join(", ", choices.Keys)}, not {Table.Quote(text)}. Did you mean '{Setting.Nearest(text, choices.Keys)}'?"
            );
    }

    /// <summary>The name of a choice in settings, files and messages: its stored name, if it has one.</summary>
    public static string NameOf<T>(T choice)
        where T : struct, Enum =>
        typeof(T).GetField(choice.ToString())?.GetCustomAttribute<JsonStringEnumMemberNameAttribute>()?.Name
        ?? JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    private static double Parse(string key, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : throw new InputException($"{key} must be a number such as 0.05, not {Table.Quote(text)}.");

    private void Add(string prefix, JsonElement group)
    {
        foreach (var property in group.EnumerateObject())
        {
            var key = prefix + property.Name;
            var value = property.Value;
            var isGroup = Setting.All.Any(setting => setting.Key.StartsWith(key + ".", StringComparison.Ordinal));
            var isKnown = key == "formatVersion" || Setting.All.Any(setting => setting.Key == key);
            if (!isGroup && !isKnown)
            {
                var keys = Setting.All.SelectMany(setting => (string[])[setting.Key, setting.Key.Split('.')[0]]);
                throw new InputException(
                    $"unknown setting {Table.Quote(key)}. Did you mean '{Setting.Nearest(key, keys)}'?"
                );
            }

            if (isGroup && value.ValueKind == JsonValueKind.Object)
            {
                Add(key + ".", value);
            }
            else
            {
                values[key] =
                    value.ValueKind == JsonValueKind.Null || (key == "null" && value.ToString() == "estimated") ? null
                    : !isKnown
                        ? throw new InputException(
                            $"{key} must be an object with the keys {string.Join(", ", Setting.All.Select(setting => setting.Key.Split('.')).Where(parts => parts[0] == key).Select(parts => parts[^1]))}."
                        )
                    : value.ValueKind == JsonValueKind.Array ? string.Join(',', value.EnumerateArray())
                    : value.ToString();
            }
        }
    }
}
