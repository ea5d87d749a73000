using System.Text.Json.Serialization;
using SmartFunctions.Core;

namespace SmartFunctions.Experiments.State;

/// <summary>Where the open stage stands. docs/closing.md has the table.</summary>
internal enum InboxState
{
    [JsonStringEnumMemberName("empty")]
    Empty,

    /// <summary>More has come of an earlier stage, which cannot simply close again.</summary>
    [JsonStringEnumMemberName("held")]
    Held,

    [JsonStringEnumMemberName("ended")]
    Ended,

    [JsonStringEnumMemberName("refused")]
    Refused,

    /// <summary>A close request lacks some of its files or rows.</summary>
    [JsonStringEnumMemberName("pending")]
    Pending,

    /// <summary>A marker shows that a writer is at work.</summary>
    [JsonStringEnumMemberName("writing")]
    Writing,

    /// <summary>Nothing says yet that the files are the whole batch.</summary>
    [JsonStringEnumMemberName("collecting")]
    Collecting,

    /// <summary>The files close the stage at a known time, unless more come.</summary>
    [JsonStringEnumMemberName("resting")]
    Resting,

    [JsonStringEnumMemberName("closing")]
    Closing,
}

/// <summary>The state of an experiment's inbox.</summary>
/// <param name="WaitingFor">What must happen next, in words.</param>
/// <param name="Refused">Why the current stage's files cannot be used.</param>
/// <param name="Ignored">Files that are kept but not used, such as those for a closed stage.</param>
internal sealed record InboxStatus(
    [property: JsonPropertyName("waitingFor")] string WaitingFor,
    [property: JsonPropertyName("refused")] FileNote[] Refused,
    [property: JsonPropertyName("ignored")] FileNote[] Ignored
)
{
    [JsonPropertyName("state")]
    public InboxState State { get; init; }

    [JsonPropertyName("pendingClose")]
    public PendingClose? PendingClose { get; init; }

    /// <summary>Why no stage closes for now, and what the choices are.</summary>
    [JsonPropertyName("held")]
    public string? Held { get; init; }

    /// <summary>Since when the open stage has been overdue.</summary>
    [JsonPropertyName("overdue")]
    public DateTimeOffset? Overdue { get; init; }

    /// <summary>How often the work on this stage has failed in a row, and why it last did.</summary>
    [JsonPropertyName("failing")]
    public Trouble? Failing { get; init; }

    /// <summary>Why the webhook has not received an event.</summary>
    [JsonPropertyName("webhook")]
    public string? Webhook { get; init; }

    /// <summary>Why the stored report is out of date.</summary>
    [JsonPropertyName("report")]
    public string? Report { get; init; }

    /// <summary>Why the results or the news could not be written to storage.</summary>
    [JsonPropertyName("tables")]
    public string? Tables { get; init; }
}

/// <summary>A close request that stands.</summary>
/// <param name="Id">The same for all requests that list the same files and rows.</param>
/// <param name="Missing">The first of the listed files that have not come.</param>
/// <param name="Rows">The number of rows that it gives.</param>
/// <param name="Lacks">What it waits for, in words. Absent once the stage is closing on it.</param>
internal sealed record PendingClose(
    [property: JsonPropertyName("id")] string Id,
    [property: JsonPropertyName("missing")] string[] Missing,
    [property: JsonPropertyName("rows")] long? Rows,
    [property: JsonPropertyName("lacks")] string? Lacks
);

/// <summary>Failures in a row, and the cause of the last.</summary>
internal sealed record Trouble(
    [property: JsonPropertyName("failures")] int Failures,
    [property: JsonPropertyName("cause")] string Cause
);

/// <summary>A file, and what is wrong with it.</summary>
internal sealed record FileNote(
    [property: JsonPropertyName("file")] string File,
    [property: JsonPropertyName("reason")] string Reason,
    [property: JsonPropertyName("code")] RefusalCode? Code = null
);
