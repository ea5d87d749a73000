using System.Text;
using SmartFunctions.Core;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Inputs;

namespace SmartFunctions.Experiments;

/// <summary>What became of a request to create an experiment.</summary>
internal enum Creation
{
    Created,
    AlreadyThere,
    OtherSettings,
}

/// <summary>
/// An experiment as one manifest describes it. Everything that it points to is immutable, so it stays consistent while
/// later stages commit.
/// </summary>
internal sealed class Experiment
{
    private readonly Lazy<Task<Progress>> progress;

    private Experiment(IStore store, ExperimentSettings settings, Manifest manifest, string etag)
    {
        Store = store;
        Settings = settings;
        Manifest = manifest;
        ETag = etag;
        progress = new(() =>
            manifest.ClosedStages == 0
                ? Task.FromResult(new Progress())
                : store.ReadJsonAsync<Progress>(Current(Layout.State))
        );
    }

    public IStore Store { get; }

    public ExperimentSettings Settings { get; }

    public Manifest Manifest { get; }

    public string ETag { get; }

    public string Id => Manifest.Experiment;

    public bool IsCollecting => Manifest.State == ExperimentState.Collecting;

    /// <summary>
    /// Creates the experiment, or finishes creating it. The manifest is written last, and makes it exist.
    /// </summary>
    public static async Task<Creation> CreateAsync(IStore store, string id, ExperimentSettings settings)
    {
        var text = SettingsWriter.Write(settings);
        if (
            !await store.WriteAsync(Layout.Settings, Encoding.UTF8.GetBytes(text), Precondition.Create)
            && SettingsWriter.Write(await ReadSettingsAsync(store)) != text
        )
        {
            return Creation.OtherSettings;
        }

        var manifest = Json.Write(new Manifest { Experiment = id, OpenedAt = DateTimeOffset.UtcNow }, indented: true);
        await store.WriteAsync(Layout.Stage(1, Layout.Manifest), manifest, Precondition.Create);
        return await store.WriteAsync(Layout.Manifest, manifest, Precondition.Create)
            ? Creation.Created
            : Creation.AlreadyThere;
    }

    /// <summary>Opens the experiment under the id of the place where it now lies, or returns null.</summary>
    public static async Task<Experiment?> TryOpenAsync(IStore store, string id)
    {
        if (await store.TryReadAsync(Layout.Manifest) is not var (bytes, etag))
        {
            return null;
        }

        Format.Check(Json.Read<Versioned>(bytes, Layout.Manifest).FormatVersion, Layout.Manifest);
        return new Experiment(
            store,
            await ReadSettingsAsync(store),
            Json.Read<Manifest>(bytes, Layout.Manifest) with
            {
                Experiment = id,
            },
            etag
        );
    }

    /// <summary>The path of a file that the last closed stage wrote.</summary>
    public string Current(string name) => Layout.Stage(Manifest.ClosedStages + 1, name);

    public Task<Progress> ProgressAsync() => progress.Value;

    /// <summary>The reader of this experiment's files, with what it remembers of the closed stages.</summary>
    public async Task<Input> InputAsync() =>
        Input.For(
            Settings.Input,
            Manifest.ClosedStages > 0 && Settings.Input.Input != InputKind.Values
                ? await Store.ReadAsync(Current(Layout.Memory))
                : default
        );

    /// <summary>Replaces the manifest, unless someone else has done so first.</summary>
    public Task<bool> CommitAsync(Manifest next) =>
        Store.WriteAsync(Layout.Manifest, Json.Write(next, indented: true), new Precondition(ETag: ETag));

    /// <summary>The units that the closed stages decided, binned.</summary>
    public async Task<Summary> ReadSettledAsync()
    {
        var path = Current(Layout.Settled);
        return Manifest.ClosedStages == 0 ? new Summary() : new Unpacker(await Store.ReadAsync(path), path).Summary();
    }

    /// <summary>Ends the collection, and keeps the decisions so far. False when a stage committed meanwhile.</summary>
    public async Task<bool> CancelAsync()
    {
        var cancelled = Manifest with
        {
            FormatVersion = Format.Version,
            State = ExperimentState.Cancelled,
            ActiveSet = [],
            Exports = [],
            OpenedAt = DateTimeOffset.UtcNow,
            Expected = await ExpectedIfStoppedAsync(),
        };
        return await CommitAsync(cancelled);
    }

    /// <summary>The rates with the open signals counted as missed. Format 1 did not store them.</summary>
    private async Task<ErrorRates> ExpectedIfStoppedAsync()
    {
        var stored = await ProgressAsync();
        if (stored.Screen is not { ExpectedIfStopped: null, Model: { } model, Scale: { } scale })
        {
            return stored.Screen.ExpectedIfStopped ?? Manifest.Expected;
        }

        var scorer = new Scorer(model);
        var open = default(Mass);
        await foreach (var units in StoredUnits.ReadAsync(Store, stored, UnitGroup.Open))
        {
            open += ScoreHistogram.Of(scorer.ScoreAll(units.Histories, scale)).Total();
        }

        return ErrorLedger.Reprice(await ReadSettledAsync(), scorer, open).Stopped().Rates();
    }

    private static async Task<ExperimentSettings> ReadSettingsAsync(IStore store)
    {
        try
        {
            return SettingsReader.Read(Encoding.UTF8.GetString((await store.ReadAsync(Layout.Settings)).Span));
        }
        catch (InputException error)
        {
            throw new InputException($"{Layout.Settings}: {error.Message}", error);
        }
    }

    private sealed record Versioned(int FormatVersion);
}
