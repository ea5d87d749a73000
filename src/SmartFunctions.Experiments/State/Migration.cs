using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.AbTests;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.State;

/// <summary>
/// The one door for what an experiment stored. It turns the files of an older format into today's types as they are
/// read, and changes no file. A property that a file lacks keeps its default, and needs no step here.
/// </summary>
internal static class Migration
{
    /// <summary>Format 1 had no corrections, so a manifest's version and folder followed from its stage.</summary>
    public static Manifest ManifestOf(ReadOnlyMemory<byte> json, string path)
    {
        var stored = Json.Read<Manifest>(json, path);
        return stored.FormatVersion > 1
            ? stored
            : stored with
            {
                Version = stored.ClosedStages + (stored.State == ExperimentState.Cancelled ? 2 : 1),
                StateFolder = Layout.Stage(stored.ClosedStages + 1),
            };
    }

    public static async Task<Manifest> ReadManifestAsync(this IStore store, string path) =>
        ManifestOf(await store.ReadAsync(path), path);

    /// <summary>So did the folders before and after each stage.</summary>
    public static async Task<Progress> ReadProgressAsync(this IStore store, string folder)
    {
        var stored = await store.ReadJsonAsync<Progress>(folder + Layout.State);
        StageRecord Placed(StageRecord record) =>
            record with
            {
                Before = Layout.Stage(record.Stage),
                After = Layout.Stage(record.Stage + 1),
            };
        return stored with
        {
            Screen = StateMigration.Apply(stored.Screen, stored.FormatVersion),
            History = stored.FormatVersion > 1 ? stored.History : Array.ConvertAll(stored.History, Placed),
        };
    }

    /// <summary>
    /// Formats 1 to 3 stored every kind's settings, and <c>log</c> and <c>bScore</c> as false where they were not
    /// given. The first two also stored the plates' column of roles for every kind.
    /// </summary>
    public static SettingValues Settings(SettingValues stored, int version, InputKind kind, Setting[] own) =>
        version > 3
            ? stored
            : stored
                .Where(key => key == "null" || own.Any(setting => setting.Key == key))
                .Without(CommonSettings.Log.Read(stored) == false ? [CommonSettings.Log.Key] : [])
                .Without(PlateKind.BScore.Read(stored) == false ? [PlateKind.BScore.Key] : [])
                .Without(version < 3 && !kind.BringsControls ? [CommonSettings.Role.Key] : []);

    /// <summary>
    /// Formats 1 to 3 did not record whether they had stored a name such as <c>12.0</c>. They have none where all ids
    /// are integers, unless it is a plate's.
    /// </summary>
    public static IdSpelling SpellingOfIds(Progress stored, InputKind kind) =>
        stored.IdSpelling ?? (stored.TextIds || kind is PlateKind ? IdSpelling.Text : IdSpelling.Integer);

    /// <summary>A reader's memory. A correction of format 2 or 3 copied one of format 1 as it was.</summary>
    public static ReadOnlyMemory<byte> Memory(ReadOnlyMemory<byte> stored, int version, InputSettings settings) =>
        settings.Kind switch
        {
            _ when version > 3 => stored,
            AbKind when stored.Span is [(byte)'{', ..] => Metrics(
                Input.Recall<Dictionary<string, Format1Metric>>(stored)!
            ),
            // Up to format 3, only the settings said whether logs are taken.
            PlateKind when settings.Get(CommonSettings.Log) == true => Input.Store(
                Input.Recall<PlateMemory>(stored)! with
                {
                    TakesLogs = true,
                }
            ),
            _ => stored,
        };

    /// <summary>The rates with the open signals counted as missed, which format 1 did not store.</summary>
    public static async Task<ErrorRates> RatesIfStoppedAsync(
        IStore store,
        Progress stored,
        Summary settled,
        Direction direction
    )
    {
        var model = stored.Screen.Model!;
        var table = new ScoreTable(model, stored.Screen.Scale!);
        var open = default(Mass);
        await foreach (var units in ShardUnits.OpenAsync(store, stored))
        {
            open += ScoreHistogram.Of(table.ScoreAll(units.Histories)).Total();
        }

        return ErrorLedger.Reprice(settled, model, open).Stopped().Rates(model, direction);
    }

    /// <summary>
    /// Formats 1 and 2 did not stamp their files. This lists their checksums instead, with the next stage that closes,
    /// and returns that of the settings.
    /// </summary>
    public static async Task<string> AdoptAsync(StampedStore store, Manifest manifest)
    {
        var paths = (await store.ListAsync("")).Select(file => file.Path).Where(path => Layout.FolderOf(path) != "");
        await store.AdoptAsync(
            paths.Where(path => manifest.Covers(path) || path.StartsWith(Layout.Events, StringComparison.Ordinal))
        );
        return Stamp.Checksum((await store.ReadAsync(Layout.Settings)).Span);
    }

    private static ReadOnlyMemory<byte> Metrics(Dictionary<string, Format1Metric> stored)
    {
        var memory = new AbMemory();
        foreach (var (id, (users, score, information, firstError)) in stored)
        {
            memory.Touch(Ids.Of([id]).Keys[0], out _) =
                information == 0
                    ? default
                    : new()
                    {
                        Scale = MetricScale.Absolute,
                        Sent = new(score, information),
                        SentUsers = users,
                        Unit = firstError,
                        Level = 1,
                        FirstInformation = 1 / (firstError * firstError),
                    };
        }

        return memory.Write();
    }

    /// <summary>Format 1 kept an object of these by id, and measured plain differences.</summary>
    internal sealed record Format1Metric(
        [property: JsonPropertyName("Count")] double Count,
        [property: JsonPropertyName("Score")] double Score,
        [property: JsonPropertyName("Information")] double Information,
        [property: JsonPropertyName("FirstError")] double FirstError
    );
}
