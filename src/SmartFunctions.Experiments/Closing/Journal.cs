using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Closing;

/// <summary>Why some of the current stage's files cannot be used.</summary>
/// <param name="Files">The versions at fault: one file, or all of them when the fault lies in no single one.</param>
/// <param name="Reason">The cause.</param>
/// <param name="Known">The stage's files at the time. One with another name is a correction.</param>
/// <param name="Firm">Whether the collector had said that the stage was whole.</param>
/// <param name="Code">The kind of fault, for programs.</param>
internal sealed record Refusal(
    [property: JsonPropertyName("files")] StoredFile[] Files,
    [property: JsonPropertyName("reason")] string Reason,
    [property: JsonPropertyName("known")] string[] Known,
    [property: JsonPropertyName("firm")] bool Firm,
    [property: JsonPropertyName("code")] RefusalCode? Code = null
)
{
    /// <summary>A refusal of the file that the error names, or of all the files when it names none.</summary>
    public static Refusal Of(InputException error, StoredFile[] files, Occasion occasion)
    {
        var atFault = Array.FindAll(files, file => error.File is null || file.Path == error.File);
        return new Refusal(atFault, error.Message, occasion.Known, occasion.Firm, error.Code);
    }

    public bool Names(StoredFile file) => Files.Any(refused => refused.Path == file.Path && refused.ETag == file.ETag);
}

/// <summary>The webhook's place in the series of manifests.</summary>
/// <param name="Done">The last <see cref="Manifest.Version"/> that was delivered, or given up on.</param>
/// <param name="Failures">The failed tries at the next one.</param>
/// <param name="RetryAt">When to try again.</param>
/// <param name="Problem">The last failure.</param>
/// <param name="Gone">The checksum of a URL that has answered 410, and gets no more events.</param>
internal sealed record Delivery(
    [property: JsonPropertyName("done")] int Done = 0,
    [property: JsonPropertyName("failures")] int Failures = 0,
    [property: JsonPropertyName("retryAt")] DateTimeOffset? RetryAt = null,
    [property: JsonPropertyName("problem")] string? Problem = null,
    [property: JsonPropertyName("gone")] string? Gone = null
);

/// <summary>The failures of the work on one <see cref="Manifest.Version"/>.</summary>
internal sealed record Setback(
    [property: JsonPropertyName("version")] int Version,
    [property: JsonPropertyName("trouble")] Trouble Trouble
);

/// <summary>
/// <c>status.json</c>: what the workflow has found out since the last commit. It only saves work and informs people:
/// without it the files are examined again, and events are sent again.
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

    [JsonPropertyName("refusals")]
    public Refusal[] Refusals { get; set; } = [];

    /// <summary>The id of the last set of files that was found sound but not enough to close the stage.</summary>
    [JsonPropertyName("notEnough")]
    public string? NotEnough { get; init; }

    [JsonPropertyName("delivery")]
    public Delivery Delivery { get; set; } = new();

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

    /// <summary>Adds a refusal, in place of any earlier one of the same files.</summary>
    public Journal With(Refusal refusal) =>
        this with
        {
            Refusals = [.. Refusals.Where(old => !refusal.Files.Any(old.Names)), refusal],
        };

    /// <summary>The manifest as people and programs are shown it.</summary>
    public static async Task<Manifest> DescribeAsync(Experiment experiment)
    {
        var journal = await ReadAsync(experiment.Store);
        var known = journal.Version == experiment.Manifest.Version ? journal.Status : null;
        return experiment.Manifest with
        {
            Warnings = [.. experiment.Manifest.Warnings, .. UnusedFiles.Warn(known?.Ignored ?? [])],
            Status = (known ?? new InboxStatus(StageInbox.WaitingForFiles(experiment), [], [])) with
            {
                Failing = journal.TroubleAt(experiment.Manifest.Version),
            },
        };
    }
}
