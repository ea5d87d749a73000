using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Closing;

/// <summary>The failures of the work on one <see cref="Manifest.Version"/>.</summary>
internal sealed record Setback(
    [property: JsonPropertyName("version")] int Version,
    [property: JsonPropertyName("trouble")] Trouble Trouble
);

/// <summary>
/// <c>status.json</c>: what the workflow has found out since the last commit. It only saves work and informs others:
/// without it the files are examined again, and events are sent again. docs/closing.md describes what they may read.
/// </summary>
internal sealed record Journal
{
    [JsonPropertyName("formatVersion")]
    public int FormatVersion { get; set; } = Format.Version;

    /// <summary>The <see cref="Manifest.Version"/> that the rest describes, and whose report is written.</summary>
    [JsonPropertyName("version")]
    public int Version { get; init; }

    [JsonPropertyName("status")]
    public InboxStatus? Status { get; init; }

    /// <summary>The files of the results, once an experiment has ended and they are all written.</summary>
    [JsonPropertyName("results")]
    public string[]? Results { get; init; }

    /// <summary>Those of the last stage's news, in a rolling experiment.</summary>
    [JsonPropertyName("news")]
    public string[]? News { get; init; }

    /// <summary>The shards of those tables that are written, while some are not.</summary>
    [JsonPropertyName("writtenShards")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int WrittenShards { get; init; }

    /// <summary>Why they could not be written. Each inspection tries again.</summary>
    [JsonPropertyName("tablesProblem")]
    public string? TablesProblem { get; init; }

    [JsonPropertyName("refusals")]
    public Refusal[] Refusals { get; set; } = [];

    /// <summary>The id of the last set of files that was found sound but not enough to close the stage.</summary>
    [JsonPropertyName("notEnough")]
    public string? NotEnough { get; init; }

    [JsonPropertyName("delivery")]
    public Delivery Delivery { get; set; } = new();

    /// <summary>The keys of what the status says and the webhook has an event for.</summary>
    [JsonPropertyName("told")]
    public string[] Told { get; set; } = [];

    /// <summary>See <see cref="LateFiles.Hashes"/>.</summary>
    [JsonPropertyName("lateHashes")]
    public ContentHash[] LateHashes { get; set; } = [];

    /// <summary>The hashes of the stage's files, so that each new part does not have all of them read again.</summary>
    [JsonPropertyName("hashes")]
    public ContentHash[] Hashes { get; set; } = [];

    /// <summary>Why the report could not be drawn. Each inspection tries again.</summary>
    [JsonPropertyName("reportProblem")]
    public string? ReportProblem { get; init; }

    /// <summary>A worker notes this on its own, since the inspection that writes the rest may be what fails.</summary>
    [JsonPropertyName("setback")]
    public Setback? Setback { get; init; }

    /// <summary>What must still hold of the stored file, for a journal that was read to be replaced.</summary>
    private Precondition Unchanged { get; init; } = Precondition.Create;

    /// <summary>One that is lost or damaged reads as empty.</summary>
    public static async Task<Journal> ReadAsync(IStore store)
    {
        if (await store.TryReadAsync(Layout.Status) is not var (bytes, etag))
        {
            return new Journal();
        }

        try
        {
            return Json.Read<Journal>(bytes, Layout.Status) with { Unchanged = new(ETag: etag) };
        }
        catch (InvalidDataException)
        {
            return new Journal { Unchanged = new(ETag: etag) };
        }
    }

    /// <summary>The journal of an experiment's manifest, to read and not to replace.</summary>
    public static async Task<Journal> ReadAsync(Experiment experiment) =>
        (await ReadAsync(experiment.Store)).For(experiment.Manifest);

    public Trouble? TroubleAt(int version) => Setback?.Version == version ? Setback.Trouble : null;

    /// <summary>Applies a change to the latest journal, again if another writer comes between.</summary>
    public static async Task UpdateAsync(IStore store, Func<Journal, Journal> change)
    {
        Journal journal;
        do
        {
            journal = await ReadAsync(store);
        } while (!await journal.TryReplaceAsync(store, change(journal)));
    }

    /// <summary>
    /// Stores the next journal in place of this one. False when another writer has replaced it first.
    /// </summary>
    public async Task<bool> TryReplaceAsync(IStore store, Journal next) =>
        Json.Write(next).SequenceEqual(Json.Write(this))
        || await store.WriteAsync(Layout.Status, Json.Write(next, indented: true), Unchanged);

    /// <summary>Adds a refusal, in place of any earlier one of the same batch.</summary>
    public Journal With(Refusal refusal) =>
        this with
        {
            Refusals = [.. Refusals.Where(old => old.Batch != refusal.Batch), refusal],
        };

    /// <summary>The journal for a manifest: this one, or a new one with what outlasts a commit.</summary>
    public Journal For(Manifest manifest) =>
        Version == manifest.Version
            ? this
            : new Journal
            {
                Version = manifest.Version,
                Delivery = Delivery,
                Told = Told,
                LateHashes = LateHashes,
                Setback = Setback,
            };

    /// <summary>The manifest as people and programs are shown it, with the stored status or a fresher one.</summary>
    public Manifest Describe(Experiment experiment, InboxStatus? status = null)
    {
        var manifest = experiment.Manifest;
        status ??= Status
            ?? new(ClosingRule.WaitingForFiles(manifest), [], [])
            {
                State = experiment.IsCollecting ? InboxState.Empty : InboxState.Ended,
            };
        return manifest with
        {
            Warnings = [.. manifest.Warnings, .. LateFiles.Warn(status.Ignored)],
            Status = WithProblems(status),
        };
    }

    /// <summary>A status, with what has failed in the workflow itself.</summary>
    public InboxStatus WithProblems(InboxStatus status) =>
        status with
        {
            Failing = TroubleAt(Version),
            Webhook = Delivery.Problem,
            Report = ReportProblem,
            Tables = TablesProblem,
        };
}
