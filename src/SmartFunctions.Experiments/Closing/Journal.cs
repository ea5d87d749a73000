using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Closing;

/// <summary>Why some of the current stage's files cannot be used.</summary>
/// <param name="Files">The versions at fault: one file, or all of them when the fault lies in no single one.</param>
/// <param name="Reason">The cause.</param>
/// <param name="Known">The stage's files at the time. One with another name is a correction.</param>
/// <param name="Firm">Whether the collector had said that the stage was whole.</param>
internal sealed record Refusal(StoredFile[] Files, string Reason, string[] Known, bool Firm)
{
    public bool Names(StoredFile file) => Files.Any(refused => refused.Path == file.Path && refused.ETag == file.ETag);
}

/// <summary>The webhook's place in the series of manifests.</summary>
/// <param name="Done">The last <see cref="Manifest.Version"/> that was delivered, or given up on.</param>
/// <param name="Failures">The failed tries at the next one.</param>
/// <param name="RetryAt">When to try again.</param>
/// <param name="Problem">The last failure.</param>
internal sealed record Delivery(int Done = 0, int Failures = 0, DateTimeOffset? RetryAt = null, string? Problem = null);

/// <summary>
/// <c>status.json</c>: what the workflow has found out since the last commit. It only saves work and informs people:
/// without it the files are examined again, and events are sent again.
/// </summary>
internal sealed record Journal
{
    public int FormatVersion { get; init; } = Format.Version;

    /// <summary>The <see cref="Manifest.Version"/> that the rest describes, and whose report is written.</summary>
    public int Version { get; init; }

    public InboxStatus? Status { get; init; }

    public Refusal[] Refusals { get; init; } = [];

    /// <summary>The id of the last set of files that was found sound but not enough to close the stage.</summary>
    public string? NotEnough { get; init; }

    public Delivery Delivery { get; init; } = new();

    public static async Task<Journal> ReadAsync(IStore store) =>
        await store.TryReadJsonAsync<Journal>(Layout.Status) ?? new();

    public Task WriteAsync(IStore store) => store.WriteAsync(Layout.Status, Json.Write(this, indented: true));

    /// <summary>The manifest as people and programs are shown it.</summary>
    public static async Task<Manifest> DescribeAsync(Experiment experiment)
    {
        var journal = await ReadAsync(experiment.Store);
        var known = journal.Version == experiment.Manifest.Version() ? journal.Status : null;
        return experiment.Manifest with
        {
            Status = known ?? new InboxStatus(StageInbox.WaitingForFiles(experiment), [], []),
        };
    }
}
