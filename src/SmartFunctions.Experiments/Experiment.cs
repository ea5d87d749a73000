using System.Text;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Plates;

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
        var text = SettingsWriter.Write(settings);
        if (await TryOpenAsync(store, id) is { } existing)
        {
            return existing.Manifest.State == ExperimentState.Deleted
                    ? throw new InputException($"{id} is still being deleted. Wait for that, or delete it again.")
                : SettingsWriter.Write(existing.Settings) == text ? Creation.AlreadyThere
                : Creation.OtherSettings;
        }

        // Stored settings are not held to this, since they must still open.
        if (Repacking.FaultOfVolume(settings.Input.TransferVolume) is { } fault)
        {
            throw new InputException(fault);
        }

        if (
            !await store.WriteAsync(Layout.Settings, Encoding.UTF8.GetBytes(text), Precondition.Create)
            && SettingsWriter.Write(await ReadSettingsAsync(store, checksum: null)) != text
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
            return new Experiment(stamped, new ExperimentSettings(), corrected: null, stored);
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

    /// <summary>The account of a closed stage, or null when that keeps none.</summary>
    public async Task<StageAccount?> AccountAsync(int stage)
    {
        var recent = await ProgressAsync();
        var history = (recent.History.FirstOrDefault()?.Stage > stage ? await WholeProgressAsync() : recent).History;
        return Array.Find(history, record => record.Stage == stage) is { } found
            ? await StageAccount.TryReadAsync(Store, found)
            : null;
    }

    /// <summary>One of the files that the manifest lists for collectors.</summary>
    public async Task<ReadOnlyMemory<byte>> ReadExportAsync(string path)
    {
        var bytes = await Store.ReadAsync(path);
        var known = (await ProgressAsync()).ExportChecksums.GetValueOrDefault(path);
        return known is null || known == Stamp.Checksum(bytes.Span) ? bytes : throw Stamp.Damaged(path);
    }

    /// <summary>The reader of this experiment's files, with what it remembers of the closed stages.</summary>
    public async Task<Input> InputAsync()
    {
        var stored = await ProgressAsync();
        var hasStages = Manifest.ClosedStages > 0;
        var input = Input.For(
            InputSettings with
            {
                KeepsIdSpaces = hasStages && !stored.TrimsIds,
                HasOldColumns = hasStages && !stored.KeysDimension,
                HasErrors = stored.HasErrors,
                Ends = stored.Screen.Scale?.Ends,
                ActiveUnits = Manifest.Counts.Active,

                // Stage 1 may have found the values to be counts by their exposures or trials.
                Family = stored is { HasErrors: true, Screen.Scale: { } scale } ? scale.Family : Settings.Input.Family,
            },
            hasStages && Settings.Input.Input != InputKind.Values
                ? await Store.ReadAsync(Current(Layout.Memory(Settings.Input)))
                : default
        );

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
            var open = await StoredUnits.OpenAsync(Store, await ProgressAsync()).ToListAsync();
            var parked = open.SelectMany(units =>
                Arrays.Select(units.Ids.Keys, units.Histories.Where(Decision.Parked, Decision.Parked))
            );
            input.Ask(Asked.Concat(open.ConvertAll(ActiveSet.Of)), Settings.Screen.Rolling ? [] : parked);
        }

        return input;
    }

    /// <summary><see cref="Issued"/>, with the exports of this manifest added. A correction stores it.</summary>
    public async Task<byte[]?> IssueAsync() =>
        Manifest.Exports.Length > 0 && Settings.Input.Input == InputKind.Plates
            ? (await ReaderAsync()).Issue().ToArray()
            : Issued;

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
        var cancelled = Following(Manifest) with
        {
            State = ExperimentState.Cancelled,
            ActiveSet = [],
            Repeats = null,
            Exports = [],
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

        var table = new ScoreTable(model, scale);
        var open = default(Mass);
        await foreach (var units in StoredUnits.OpenAsync(Store, stored))
        {
            open += ScoreHistogram.Of(table.ScoreAll(units.Histories)).Total();
        }

        return ErrorLedger
            .Reprice(await ReadSettledAsync(), model, open)
            .Stopped()
            .Rates(model, Settings.Screen.Direction);
    }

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
        var stored = Manifest.ClosedStages == 0 ? new() : await Store.ReadJsonAsync<Progress>(Current(Layout.State));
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
