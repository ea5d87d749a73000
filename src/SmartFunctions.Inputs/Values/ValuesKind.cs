using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;
using static SmartFunctions.Inputs.Settings.Setting;

namespace SmartFunctions.Inputs.Values;

/// <summary>Plain values: a row for each measurement.</summary>
internal sealed class ValuesKind() : InputKind("values", "One value for each unit")
{
    public static readonly Setting<string> Se = ColumnName("se", "Column of standard errors, if there is one").Or("se");

    public static readonly Setting<string?> Exposure = ColumnName(
        "exposure",
        "Column of the exposures of counts; implies noise counts"
    );

    public static readonly Setting<string?> Trials = ColumnName(
        "trials",
        "Column of the trials of yes/no outcomes; implies noise yes-no"
    );

    public override Setting[] Settings { get; } =
    [
        .. StatisticalSettings.All,
        .. CommonSettings.OfTables,
        CommonSettings.Value,
        Se,
        Exposure,
        Trials,
        CommonSettings.Batch,
        CommonSettings.Covariates,
        CommonSettings.Role,
    ];

    public override Question[] Questions =>
        [
            .. LabQuestions,
            new(
                StatisticalSettings.MinDifference,
                "In the readings' units. If empty, 1.5 standard deviations of the noise."
            ),
            new(CommonSettings.Unit, ""),
            new(CommonSettings.Value, ""),
        ];

    public override bool RowsAreValues => true;

    public static ParseOptions Parsing(InputSettings settings) =>
        settings.ParseOptions() with
        {
            Covariates = settings.Get(CommonSettings.Covariates),
            Labels = settings.Get(CommonSettings.Role),
        };

    public override SettingValues Defaults(SettingValues given) =>
        Exposure.Read(given) is not null ? new(("noise", "counts"))
        : Trials.Read(given) is not null ? new(("noise", "yes-no"))
        : new();

    public override string? FaultOf(InputSettings settings) =>
        settings.Get(CommonSettings.Covariates)?.Any(name => Table.SameName(name, settings.Get(CommonSettings.Value)))
        == true
            ? "the column of values cannot be a covariate, which must be known before measuring."
        : !settings.IsDefault(Exposure) && settings.Family != Family.Counts ? "columns.exposure needs noise counts."
        : !settings.IsDefault(Trials) && settings.Family != Family.YesNo ? "columns.trials needs noise yes-no."
        : !settings.IsDefault(Se) && settings.Family != Family.Continuous
            ? "counts and yes/no outcomes have no standard errors. Leave columns.se out."
        : null;

    public override bool Recognises(FirstFiles files, Evidence evidence) =>
        evidence == Evidence.NeededColumns && files.Fit(this);

    public override SettingValues Propose(FirstFiles files)
    {
        var unit = files.Has("unit")
            ? null
            : files.Columns.Except(files.Numeric).Concat(files.Columns).FirstOrDefault();
        var value = !files.Has("value") && files.Measured is [var only] ? only : null;
        return files.Fit(this) ? new() : new((CommonSettings.Unit.Key, unit), (CommonSettings.Value.Key, value));
    }

    public override string? MemoryFile(InputSettings settings) => null;

    public override Input Open(InputSettings settings, ReadOnlyMemory<byte> memory) => new ValuesInput(settings);
}
