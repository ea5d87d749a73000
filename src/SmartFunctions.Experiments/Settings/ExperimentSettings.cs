using System.Text.Json.Serialization;
using Cronos;
using SmartFunctions.Core;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Settings;

/// <summary>Everything in <c>experiment.json</c>.</summary>
internal sealed record ExperimentSettings
{
    public const int MostShards = 4096;

    public ScreenSettings Screen { get; init; } = new();

    public InputSettings Input { get; init; } = new();

    public CloseRule Close { get; init; } = CloseRule.Batch;

    /// <summary>The schedule, when <see cref="Close"/> is <see cref="CloseRule.Scheduled"/>.</summary>
    public Schedule? Schedule { get; init; }

    /// <summary>How long a lone stage-1 file must lie unchanged before it closes the stage.</summary>
    public int QuietSeconds { get; init; } = 15;

    public Uri? Webhook { get; init; }

    /// <summary>The number of shards, when it is not left to the size of stage 1. It changes no decision.</summary>
    public int? Shards { get; init; }

    /// <summary>Whether stages bring controls that nobody asked for, as plates do.</summary>
    public bool HasUnlistedControls => Input.Input == InputKind.Plates && Screen.Method == Method.Adaptive;
}

/// <summary>What closes a stage, besides a close request.</summary>
internal enum CloseRule
{
    [JsonStringEnumMemberName("batch")]
    Batch,

    [JsonStringEnumMemberName("manual")]
    Manual,

    [JsonStringEnumMemberName("scheduled")]
    Scheduled,
}

/// <summary>A cron expression of five fields, or six with seconds, in an IANA time zone.</summary>
internal sealed record Schedule(string Cron, string TimeZone)
{
    public DateTimeOffset NextAfter(DateTimeOffset moment)
    {
        var format =
            Cron.Split(' ', StringSplitOptions.RemoveEmptyEntries).Length == 6
                ? CronFormat.IncludeSeconds
                : CronFormat.Standard;
        return !CronExpression.TryParse(Cron, format, out var expression)
                ? throw new InputException($"close.schedule '{Cron}' is not a cron expression such as '0 6 * * *'.")
            : !TimeZoneInfo.TryFindSystemTimeZoneById(TimeZone, out var zone)
                ? throw new InputException($"close.timeZone '{TimeZone}' is not a time zone such as 'Europe/London'.")
            : expression.GetNextOccurrence(moment, zone)
                ?? throw new InputException($"close.schedule '{Cron}' never occurs.");
    }
}
