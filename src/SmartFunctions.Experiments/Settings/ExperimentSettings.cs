using Cronos;
using SmartFunctions.Core;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;
using static SmartFunctions.Inputs.Settings.Setting;

namespace SmartFunctions.Experiments.Settings;

/// <summary>An experiment's settings. <see cref="SettingsReader"/> makes them.</summary>
/// <param name="Given">Those that the user gave. All the others follow from these.</param>
/// <param name="Input">All of them, as a reader takes them.</param>
internal sealed record ExperimentSettings(SettingValues Given, InputSettings Input)
{
    public const int MostShards = 4096;

    private const int MostOverdueHours = 100_000;

    private static readonly Setting<CloseRule> CloseSetting = OneOf<CloseRule>(
            "close",
            "What closes a stage: batch or manual"
        )
        .Or(CloseRule.Batch)
        .Amendable();

    private static readonly Setting<string?> Cron = Text("close.schedule", "Cron expression at which stages close")
        .Amendable();

    private static readonly Setting<string> TimeZone = Text("close.timeZone", "Time zone of the schedule")
        .Or("UTC")
        .Amendable();

    private static readonly Setting<int> Quiet = Integer(
            "quietSeconds",
            "Seconds without a new file after which a stage's folder is at rest",
            0,
            86_400
        )
        .Or(15)
        .Amendable();

    private static readonly Setting<double?> LeastCovered = Number(
            "minCoverage",
            "Share of the active units that need a value for a stage to close"
        )
        .Must(share => share is >= 0 and <= 1, "be a share from 0 to 1, such as 0.9")
        .Amendable();

    private static readonly Setting<double?> Overdue = Number(
            "overdueAfter",
            "Hours after which an open stage is overdue"
        )
        .Must(
            hours => hours is > 0 and <= MostOverdueHours,
            $"be a number of hours above 0, and up to {MostOverdueHours}"
        )
        .Amendable();

    private static readonly Setting<string[]?> EventTypes = Texts(
            "events",
            "What else the webhook is told: refused, overdue, held, ignored"
        )
        .Must(
            names => names!.All(name => EventType.Named(name) is not null),
            "be some of refused, overdue, held and ignored"
        )
        .Amendable();

    private static readonly Setting<string?> Hook = Text(
            "webhook",
            "URL that receives a CloudEvent for each new manifest"
        )
        .Must(
            address =>
                Uri.TryCreate(address, UriKind.Absolute, out var url)
                && url is { Scheme: "http" or "https", UserInfo: "" },
            "be an http or https URL without a user name"
        )
        .Amendable();

    private static readonly Setting<int?> ShardCount = Integer(
        "shards",
        "Number of shards (one per million units)",
        1,
        MostShards
    );

    /// <summary>The settings of the workflow, which change no decision.</summary>
    public static Setting[] OfWorkflow { get; } =
    [CloseSetting, Cron, TimeZone, Quiet, LeastCovered, Overdue, Hook, EventTypes, ShardCount];

    /// <summary>Every setting of every kind of input.</summary>
    public static Setting[] All => Of([.. Kinds.All]);

    public ScreenSettings Screen => Input.Screen;

    public InputKind Kind => Input.Kind;

    /// <summary>The values that may be shown to anyone. A webhook's address may hold a secret.</summary>
    public SettingValues Shown => Input.Values.Without(Hook.Key);

    /// <summary>What closes a stage when there is no <see cref="Schedule"/>.</summary>
    public CloseRule? Close => Schedule is null ? Input.Get(CloseSetting) : null;

    public Schedule? Schedule => Input.Get(Cron) is { } cron ? new(cron, Input.Get(TimeZone)) : null;

    /// <summary>How long a stage's folder must lie unchanged to be at rest.</summary>
    public int QuietSeconds => Input.Get(Quiet);

    public double MinCoverage => Input.Get(LeastCovered) ?? 0;

    public TimeSpan? OverdueAfter => Input.Get(Overdue) is { } hours ? TimeSpan.FromHours(hours) : null;

    /// <summary>The types of event that the webhook asks for. It always gets the manifests.</summary>
    public string[] Events => [.. (Input.Get(EventTypes) ?? []).Select(EventType.Named).OfType<string>()];

    public Uri? Webhook => Input.Get(Hook) is { } address ? new(address) : null;

    /// <summary>The number of shards, when it is not left to the size of stage 1.</summary>
    public int? Shards => Input.Get(ShardCount);

    /// <summary>Whether stages bring controls that nobody asked for, and the method can use them.</summary>
    public bool HasUnlistedControls => Kind.BringsControls && Screen.Method == Method.Adaptive;

    /// <summary>The name of the file that holds the reader's memory. Null if that has none.</summary>
    public string? MemoryFile => Kind.MemoryFile(Input);

    /// <summary>The settings that these kinds of input take.</summary>
    public static Setting[] Of(params InputKind[] kinds) =>
        [
            .. (
                (Setting[])
                    [
                        Kinds.Setting,
                        .. StatisticalSettings.OfEveryKind,
                        .. kinds.SelectMany(kind => kind.Settings),
                        .. OfWorkflow,
                    ]
            ).DistinctBy(setting => setting.Key),
        ];

    /// <summary>These settings with some changed, and the defaults derived again.</summary>
    public ExperimentSettings With(params IEnumerable<(string Key, string? Text)> changes) =>
        SettingsReader.Read(Given.Amended(changes));

    /// <summary>The keys whose values differ from those of other settings.</summary>
    public string[] KeysChangedFrom(ExperimentSettings other) =>
        [.. All.Select(setting => setting.Key).Where(key => Input.Values.Text(key) != other.Input.Values.Text(key))];
}

/// <summary>What closes a stage, besides a close request.</summary>
internal enum CloseRule
{
    Batch,
    Manual,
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
