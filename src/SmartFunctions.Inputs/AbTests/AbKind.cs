using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Inputs.Settings;
using static SmartFunctions.Inputs.Settings.Setting;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>A/B tests: summaries of each arm of each metric.</summary>
internal sealed class AbKind() : InputKind("ab-cumulative", "A/B tests")
{
    /// <summary>The columns of the control's count, mean and variance.</summary>
    public static readonly Setting<string>[] ControlColumns = ColumnsOf("Control", "_c");

    public static readonly Setting<string>[] TreatmentColumns = ColumnsOf("Treatment", "_t");

    public static readonly Setting<string?> ArmColumn = ColumnName(
        "arm",
        "A/B: column of arm names, when each arm has a row (variant)"
    );

    public static readonly Setting<bool> Daily = Switch(
            "daily",
            "A/B: each stage has only its own new users, not running totals"
        )
        .Or(false)
        .Labelled("Each file has only its own day");

    public static readonly Setting<double?> MinLift = Number(
            "minLift",
            "A/B: smallest relative change that is a signal, such as 0.02"
        )
        .Must(lift => lift is > 0 and < 1, "be between 0 and 1: 0.02 is 2%")
        .Labelled("Smallest lift that matters");

    public static readonly Setting<double> TreatmentShare = Number(
            "treatmentShare",
            "A/B: planned share of subjects in the treatment arm"
        )
        .Or(0.5)
        .Must(share => share is > 0 and < 1, "be between 0 and 1")
        .Amendable();

    public override Setting[] Settings { get; } =
    [
        StatisticalSettings.Rolling,
        StatisticalSettings.RetireAfter,
        .. CommonSettings.OfTables,
        .. ControlColumns,
        .. TreatmentColumns,
        ArmColumn,
        CommonSettings.Control,
        Daily,
        MinLift,
        TreatmentShare,
    ];

    public override Question[] Questions =>
        [
            new(StatisticalSettings.Rolling, "It then runs until you end it."),
            new(Daily, "Otherwise each file has the totals so far."),
            new(MinLift, "As a share: 0.02 is 2%."),
        ];

    public override Words Words =>
        new(Unit: "metric", Round: "day", Hit: "change", Effect: "lift", Measure: "Keep running");

    /// <summary>Differences have a known null, are means of many subjects, and grow slowly from day to day.</summary>
    public override SettingValues Defaults(SettingValues given) =>
        new(
            ("noise", "gaussian"),
            ("null.mean", "0"),
            ("null.sd", "1"),
            ("minEffect", MinLift.Read(given) is null ? "0.5" : "1")
        );

    public override string? FaultOf(InputSettings settings) =>
        settings.Get(MinLift) is not null && settings.Screen.Null is null
            ? "minLift needs the null to be known, as it is by default."
            : null;

    public override string? FaultOfForecast(InputSettings settings) =>
        settings.Get(MinLift) is null
            ? null
            : "with minLift, the cost depends on each metric's own traffic, which a forecast does not simulate.";

    public override ScreenSettings Adapt(InputSettings settings) =>
        settings.Screen with
        {
            CountsInErrorsOfOne = settings.Get(MinLift) is not null,
            HasRunningTotals = !settings.Get(Daily),
        };

    public override bool Recognises(FirstFiles files, Evidence evidence) =>
        evidence == Evidence.OwnColumns && files.Fit(this);

    public override Input Open(InputSettings settings, ReadOnlyMemory<byte> memory) =>
        new AbInput(settings, AbMemory.Read(memory));

    private static Setting<string>[] ColumnsOf(string arm, string suffix) =>
        Array.ConvertAll(["count", "mean", "variance"], number =>
            ColumnName(number + arm, $"A/B: column of {arm.ToLowerInvariant()} {number}s").Or(number + suffix)
        );
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(byte[][]))]
internal sealed partial class AbJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
