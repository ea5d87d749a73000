using System.Text.Json;
using System.Text.Json.Nodes;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Experiments.Settings;

/// <summary>
/// Writes every setting of its kind of input, defaults included, so that a stored experiment keeps its meaning if a
/// default ever changes.
/// </summary>
internal static class SettingsWriter
{
    /// <summary>The settings as a user would give them, to compare or to change.</summary>
    public static SettingValues Values(ExperimentSettings settings) => SettingValues.FromJson(Write(settings));

    /// <summary>The settings that have a value, as text by key.</summary>
    public static Dictionary<string, string> ByKey(ExperimentSettings settings)
    {
        var values = Values(settings);
        return Setting
            .All.Select(setting => setting.Key)
            .Where(key => values.Text(key) is not null)
            .ToDictionary(key => key, key => values.Text(key)!);
    }

    public static string Write(ExperimentSettings settings)
    {
        var json = new JsonObject { ["formatVersion"] = Format.Version };
        foreach (var part in (object[])[settings.Screen, settings.Input])
        {
            foreach (var (key, value) in JsonSerializer.SerializeToNode(part, Json.Options)!.AsObject())
            {
                json[key] = value?.DeepClone();
            }
        }

        foreach (var setting in Setting.All.Where(setting => !setting.AppliesTo(settings.Input.Input)))
        {
            var path = setting.Key.Split('.');
            (path is [var group, _] ? json[group]!.AsObject() : json).Remove(path[^1]);
        }

        if (settings.Screen.MinDifference is not null)
        {
            json.Remove("minEffect");
        }

        json["null"] = json["null"]?.DeepClone();
        json["close"] = settings.Schedule is { } schedule
            ? new JsonObject { ["schedule"] = schedule.Cron, ["timeZone"] = schedule.TimeZone }
            : SettingValues.NameOf(settings.Close);
        json["quietSeconds"] = settings.QuietSeconds;
        json["webhook"] = settings.Webhook?.OriginalString;
        json["shards"] = settings.Shards;
        return json.ToJsonString(Json.Indented) + "\n";
    }
}
