using System.Text;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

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
    private Task<byte[]?>? issuing;

    private Experiment(StampedStore store, ExperimentSettings settings, Corrected? corrected, StoredManifest stored)
    {
        SetAside = corrected?.SetAside ?? [];
        Issued = corrected?.Issued;
        Store = store;
        Settings = settings;
        Stored = stored;
        progress = new(ReadProgressAsync);
    }

    public StampedStore Store { get; }

    public ExperimentSettings Settings { get; }

    /// <summary>The files in the inbox that an undo has set aside.</summary>
    public StoredFile[] SetAside { get; }

    /// <summary>What collectors had been told at the last correction. See <see cref="Input.Issue"/>.</summary>
    public byte[]? Issued { get; }

    public StoredManifest Stored { get; }

    public Manifest Manifest => Stored.Manifest;

    /// <summary>The id of the key that opened it, which its corrections record.</summary>
    public string? Key { get; set; }

    /// <summary>The clock that dates its commits.</summary>
    public TimeProvider Clock { get; set; } = TimeProvider.System;

    public string Id => Manifest.Experiment;

    /// <summary>How to read the files of the open stage, as far as the manifest tells.</summary>
    public InputSettings InputSettings => Settings.Input with { HasUnits = Manifest.ClosedStages > 0 };

    public bool IsCollecting => Manifest.State == ExperimentState.Collecting;

    /// <summary>
    /// Creates the experiment, or finishes creating it. The manifest is written last, and makes it exist.
    /// </summary>
    public static async Task<Creation> CreateAsync(
        IStore store,
        string id,
        ExperimentSettings settings,
        TimeProvider? clock = null
    )
    {
        if (await TryOpenAsync(store, id) is { } existing)
        {
            return existing.Manifest.State == ExperimentState.Deleted
                    ? throw new InputException($"{id} is still being deleted. Wait for that, or delete it again.")
                : settings.KeysChangedFrom(existing.Settings) is [] ? Creation.AlreadyThere
                : Creation.OtherSettings;
        }

        if (settings.Kind.FaultOfNew(settings.Input) is { } fault)
        {
            throw new InputException(fault);
        }

        if (
            !await store.WriteAsync(Layout.Settings, SettingsJson.Write(settings), Precondition.Create)
            && settings.KeysChangedFrom(await ReadSettingsAsync(store, checksum: null)) is not []
        )
        {
            return Creation.OtherSettings;
        }

        var first = new Manifest
        {
            Experiment = id,
            OpenedAt = (clock ?? TimeProvider.System).GetUtcNow(),
            Rolling = settings.Screen.Rolling,
            SettingsChecksum = Stamp.Checksum((await store.ReadAsync(Layout.Settings)).Span),
        };
        return await StoredManifest.CreateAsync(store, first) ? Creation.Created : Creation.AlreadyThere;
    }

    /// <summary>Opens the experiment under the id of the place where it now lies, or returns null.</summary>
    /// <param name="store">Its files.</param>
    /// <param name="id">That id.</param>
    /// <param name="evenIfDamaged">
    /// Whether to put defaults in place of what is damaged, which allows a deletion.
    /// </param>
    public static async Task<Experiment?> TryOpenAsync(IStore store, string id, bool evenIfDamaged = false)
    {
        if (await StoredManifest.TryReadAsync(store, id, evenIfDamaged) is not var (stored, stamped))
        {
            return null;
        }

        var manifest = stored.Manifest;
        try
        {
            var corrected = manifest.Corrections is [.., var last]
                ? await stamped.ReadJsonAsync<Corrected>(last.File)
                : null;
            var settings = corrected is null
                ? await ReadSettingsAsync(store, manifest.SettingsChecksum)
                : SettingsReader.Read(corrected.Settings.GetRawText());
            return new Experiment(stamped, settings, corrected, stored);
        }
        catch (Exception error)
            when (error is FileNotFoundException or InvalidDataException or InputException
                && (evenIfDamaged || manifest.State == ExperimentState.Deleted)
            )
        {
            return new Experiment(stamped, SettingsReader.Read("{}"), corrected: null, stored);
        }
        catch (InvalidDataException)
        {
            // An amendment may have replaced experiment.json since the manifest was read.
            if ((await store.TryReadAsync(Layout.Manifest))?.ETag == stored.ETag)
            {
                throw;
            }

            return await TryOpenAsync(store, id);
        }
    }

    /// <summary>The path of a file that the last closed stage wrote.</summary>
    public string Current(string name) => Manifest.StateFolder + name;

    public Task<Progress> ProgressAsync() => progress.Value;

    /// <summary>The progress with the records that a rolling experiment has moved to pages.</summary>
    public async Task<Progress> WholeProgressAsync()
    {
        var recent = await ProgressAsync();
        var pages = await Task.WhenAll(
            recent.Pages.Select(folder => Store.ReadJsonAsync<StageRecord[]>(folder + Layout.History))
        );
        Expect(pages.SelectMany(page => page));
        return recent with { History = [.. pages.SelectMany(page => page), .. recent.History], Pages = [] };
    }

    /// <summary>The record of a stage, or null if it has not closed.</summary>
    public async Task<StageRecord?> RecordAsync(int stage)
    {
        var recent = await ProgressAsync();
        var history = (recent.History.FirstOrDefault()?.Stage > stage ? await WholeProgressAsync() : recent).History;
        return Array.Find(history, record => record.Stage == stage);
    }

    /// <summary>The account of a closed stage, or null when that keeps none.</summary>
    public async Task<StageAccount?> AccountAsync(int stage) =>
        await RecordAsync(stage) is { } record ? await StageAccount.TryReadAsync(Store, record) : null;

    /// <summary>One of the files that the manifest lists for collectors.</summary>
    public async Task<ReadOnlyMemory<byte>> ReadExportAsync(string path)
    {
        var bytes = await Store.ReadAsync(path);
        var known = (await ProgressAsync()).ExportChecksums.GetValueOrDefault(path);
        return known is null || known == Stamp.Checksum(bytes.Span) ? bytes : throw Stamp.Damaged(path);
    }

    /// <summary>No decision depends on a digest, so one that is lost or damaged reads as empty.</summary>
    public async Task<Digest> DigestAsync()
    {
        try
        {
            return await Store.ReadJsonAsync<Digest>(Current(Layout.Digest));
        }
        catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
        {
            return new Digest([]);
        }
    }

    /// <summary>What the reader remembers of the closed stages.</summary>
    public async Task<ReadOnlyMemory<byte>> MemoryAsync() =>
        Manifest.ClosedStages > 0 && Settings.MemoryFile is { } name
            ? Migration.Memory(
                await Store.ReadAsync(Current(name)),
                (await ProgressAsync()).FormatVersion,
                Settings.Input
            )
            : default;

    /// <summary>The reader of this experiment's files, with what it remembers of the closed stages.</summary>
    public async Task<Input> InputAsync()
    {
        var stored = await ProgressAsync();
        var hasStages = Manifest.ClosedStages > 0;
        var settings = InputSettings with
        {
            KeepsIdSpaces = hasStages && !stored.TrimsIds,
            HasOldColumns = hasStages && !stored.KeysDimension,
            IdSpelling = hasStages ? Migration.SpellingOfIds(stored, Settings.Kind) : null,
            KeepsTimeUnits = hasStages && !stored.TimesInDays,
            HasErrors = stored.HasErrors,
            Ends = stored.Screen.Scale?.Ends,
            IsAudit = Manifest.IsAuditing(),
            ActiveUnits = Manifest.Counts.Active,

            // Stage 1 may have found the values to be counts by their exposures or trials.
            Family = stored is { HasErrors: true, Screen.Scale: { } scale } ? scale.Family : Settings.Input.Family,
        };
        var input = settings.Open(await MemoryAsync());

        // A reader reads its files without awaiting, and finds only then which pages it needs.
        input.ArchivedReaderState = page =>
            Store.ReadAsync(stored.Pages[page] + Layout.ArchivedReaderState).GetAwaiter().GetResult();
        input.ReaderStateFiles = new ReaderStateFiles(Store, stored.ReaderStateFiles, new ReadOnlyStore(Store), "");
        input.Issued = Issued;
        return input;
    }

    /// <summary>That reader, ready for the files of the open stage.</summary>
    public async Task<Input> ReaderAsync()
    {
        var input = await InputAsync();
        if (input.NeedsActiveSet && Manifest.ClosedStages > 0)
        {
            var open = await ShardUnits.OpenAsync(Store, await ProgressAsync()).ToListAsync();
            var parked = open.SelectMany(units =>
                Arrays.Select(units.Ids.Keys, units.Histories.Where(Decision.Parked, Decision.Parked))
            );
            input.Ask(Asked.Concat(open.ConvertAll(units => units.Active())), Settings.Screen.Rolling ? [] : parked);
        }

        return input;
    }

    /// <summary><see cref="Issued"/>, with the exports of this manifest added. A correction stores it.</summary>
    public Task<byte[]?> IssueAsync() => issuing ??= ReadIssuedAsync();

    /// <summary>A manifest, marked as the one after this.</summary>
    public Manifest Following(Manifest next) =>
        next with
        {
            FormatVersion = Format.Version,
            Experiment = Id,
            Version = Manifest.Version + 1,
            OpenedAt = Clock.GetUtcNow(),
            Corrections = Manifest.Corrections,
            EarlierCorrections = Manifest.EarlierCorrections,
            CleanedThrough = Manifest.CleanedThrough,
            SettingsChecksum = Manifest.SettingsChecksum,
        };

    /// <summary>Replaces the manifest, unless someone else has done so first.</summary>
    public async Task<bool> CommitAsync(Manifest next)
    {
        if (Settings.Webhook is not null)
        {
            await Store.WriteAsync(Layout.Event(Manifest.Version), Json.Write(Manifest, indented: true));
        }

        return await Store.WriteManifestAsync(
            Json.Write(next, indented: true),
            next.StateFolder,
            new(ETag: Stored.ETag)
        );
    }

    /// <summary>The units that the closed stages decided, binned.</summary>
    public async Task<Summary> ReadSettledAsync()
    {
        var path = Current(Layout.Settled);
        return Manifest.ClosedStages == 0 ? new Summary() : new Unpacker(await Store.ReadAsync(path), path).Summary();
    }

    /// <summary>Ends the collection, and keeps the decisions so far. False when a stage committed meanwhile.</summary>
    public async Task<bool> CancelAsync()
    {
        var stored = await ProgressAsync();
        var cancelled = Following(Manifest) with
        {
            State = ExperimentState.Cancelled,
            ActiveSet = [],
            Repeats = null,
            Exports = [],
            Expected =
                Manifest.ClosedStages == 0
                    ? Manifest.Expected
                    : stored.Screen.ExpectedIfStopped
                        ?? await Migration.RatesIfStoppedAsync(
                            Store,
                            stored,
                            await ReadSettledAsync(),
                            Settings.Screen.Direction
                        ),
        };
        return await CommitAsync(cancelled);
    }

    private async Task<byte[]?> ReadIssuedAsync() =>
        Manifest.Exports.Length > 0 && Settings.Kind.ExportsAreBinding
            ? (await ReaderAsync()).Issue().ToArray()
            : Issued;

    private static async Task<ExperimentSettings> ReadSettingsAsync(IStore store, string? checksum)
    {
        var bytes = await store.ReadAsync(Layout.Settings);
        if (checksum is not null && checksum != Stamp.Checksum(bytes.Span))
        {
            throw Stamp.Damaged(Layout.Settings, "it has been changed, which only 'smart amend' may do to settings");
        }

        try
        {
            return SettingsReader.Read(Encoding.UTF8.GetString(bytes.Span));
        }
        catch (InputException error)
        {
            throw new InputException($"{Layout.Settings}: {error.Message}", error);
        }
    }

    private async Task<Progress> ReadProgressAsync()
    {
        var stored = Manifest.ClosedStages == 0 ? new() : await Store.ReadProgressAsync(Manifest.StateFolder);
        Expect(stored.History);
        return stored;
    }

    private void Expect(IEnumerable<StageRecord> records)
    {
        foreach (var record in records)
        {
            Store.Expect(record.After, record.Attempt);
        }
    }
}
