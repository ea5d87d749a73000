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
            "Wait before a lone stage-1 file closes the stage",
            0,
            86_400
        )
        .Or(15)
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
    public static Setting[] OfWorkflow { get; } = [CloseSetting, Cron, TimeZone, Quiet, Hook, ShardCount];

    /// <summary>Every setting of every kind of input.</summary>
    public static Setting[] All => Of([.. Kinds.All]);

    public ScreenSettings Screen => Input.Screen;

    public InputKind Kind => Input.Kind;

    /// <summary>The values that may be shown to anyone. A webhook's address may hold a secret.</summary>
    public SettingValues Shown => Input.Values.Without(Hook.Key);

    /// <summary>What closes a stage when there is no <see cref="Schedule"/>.</summary>
    public CloseRule? Close => Schedule is null ? Input.Get(CloseSetting) : null;

    public Schedule? Schedule => Input.Get(Cron) is { } cron ? new(cron, Input.Get(TimeZone)) : null;

    /// <summary>How long a lone stage-1 file must lie unchanged before it closes the stage.</summary>
    public int QuietSeconds => Input.Get(Quiet);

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
