using System.Text.Json;
using System.Text.Json.Nodes;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Settings;

/// <summary>
/// Settings as JSON. A stored file has every setting of its kind, so that it keeps its meaning if a default ever
/// changes. It also lists those that were given, so that an amendment can derive the others again.
/// </summary>
internal static class SettingsJson
{
    public const int MostBytes = 1 << 18;

    private const string VersionKey = "formatVersion";
    private const string GivenKey = "given";

    private static readonly JsonDocumentOptions AsTyped = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        AllowDuplicateProperties = false,
    };

    /// <summary>The settings that a user's JSON gives, or that were given for a stored file.</summary>
    public static SettingValues Parse(string json)
    {
        if (json.Contains('\uFFFD', StringComparison.Ordinal))
        {
            throw new InputException("the settings are not valid UTF-8. Save them in that encoding.");
        }

        try
        {
            var root = JsonElement.Parse(json.TrimStart('\uFEFF'), AsTyped);
            string[] keys = [VersionKey, GivenKey, .. ExperimentSettings.All.Select(setting => setting.Key)];
            var values =
                root.ValueKind == JsonValueKind.Object
                    ? new SettingValues(Flatten("", root, keys))
                    : throw new InputException("the settings must be one JSON object.");
            return values.Integer(VersionKey, most: int.MaxValue) is { } version
                ? GivenIn(values, (int)version)
                : values;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            var place = error is JsonException { LineNumber: { } line } ? $" at line {line + 1}" : "";
            throw new InputException(
                $"the settings are not valid JSON{place}: {error.Message.Split(" LineNumber")[0]}",
                error
            );
        }
    }

    /// <summary>The stored file.</summary>
    public static byte[] Write(ExperimentSettings settings)
    {
        var own = ExperimentSettings.Of(settings.Kind);
        var json = Of(Array.FindAll(own, setting => settings.Input.Values.Has(setting.Key)), settings.Input.Values);
        json.Insert(0, VersionKey, Format.Version);
        json.TryAdd("null", null);
        json[GivenKey] = new JsonArray([
            .. own.Where(setting => settings.Given.Has(setting.Key)).Select(setting => (JsonNode)setting.Key),
        ]);
        return Json.Write(json, indented: true);
    }

    /// <summary>
    /// Those of these settings that have a value or a default, each in the object that its key names.
    /// </summary>
    public static JsonObject Of(Setting[] settings, SettingValues values)
    {
        var json = new JsonObject();
        foreach (var setting in settings)
        {
            if (setting.TextIn(values) is { } text)
            {
                var path = setting.Key.Split('.');
                var holder = path is [var group, _] ? json[group] ??= new JsonObject() : json;
                holder[path[^1]] = setting.Type switch
                {
                    SettingType.Text => text,
                    SettingType.Texts => new JsonArray([.. text.Split(',').Select(item => (JsonNode)item)]),
                    SettingType.Numbers => JsonNode.Parse($"[{text}]"),
                    _ => JsonNode.Parse(text),
                };
            }
        }

        return json;
    }

    /// <summary>
    /// A value that is not its default counts as given even if it is not listed. Someone may have edited a copy of the
    /// file, or the default may have changed since. The others are left empty, which stands for the default.
    /// </summary>
    private static SettingValues GivenIn(SettingValues stored, int version)
    {
        Format.Check(version, "the settings");
        var kind = Kinds.Of(stored);
        stored = Migration.Settings(stored, version, kind, ExperimentSettings.Of(kind));

        var defaults = kind.Defaults(stored);
        var differing = ExperimentSettings.All.Where(setting => setting.TextIn(stored) != setting.TextIn(defaults));
        string[] given = ["input", .. stored.Texts(GivenKey) ?? [], .. differing.Select(setting => setting.Key)];
        var settings = stored.Without(VersionKey, GivenKey).Where(key => key != "null" || defaults.Has("null.mean"));
        return new(settings.Entries.Select(entry => (entry.Key, given.Contains(entry.Key) ? entry.Text : null)));
    }

    private static IEnumerable<(string Key, string? Text)> Flatten(string prefix, JsonElement group, string[] known) =>
        group.EnumerateObject().SelectMany(property => Entries(prefix + property.Name, property.Value, known));

    private static IEnumerable<(string Key, string? Text)> Entries(string key, JsonElement value, string[] known)
    {
        var within = Array.FindAll(known, other => other.StartsWith(key + ".", StringComparison.Ordinal));
        if (within.Length == 0 && !known.Contains(key))
        {
            var nearest = SettingValues.Nearest(key, known.SelectMany(other => (string[])[other, other.Split('.')[0]]));
            throw new InputException($"unknown setting {Table.Quote(key)}. Did you mean '{nearest}'?");
        }

        return value.ValueKind switch
        {
            JsonValueKind.Object when within.Length > 0 => Flatten(key + ".", value, known),
            JsonValueKind.Null => [(key, null)],
            _ when key == "null" && value.ToString() == "estimated" => [(key, null)],
            _ when !known.Contains(key) => throw InputException.Of(
                $"{key} must be an object with the keys {string.Join(", ", within.Select(other => other.Split('.')[1]))}."
            ),
            JsonValueKind.Array => [(key, string.Join(',', value.EnumerateArray()))],
            _ => [(key, value.ToString())],
        };
    }
}
