using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Images.Sources;
using SmartFunctions.Inputs.Samples;

namespace SmartFunctions.Experiments.Settings;

/// <summary>Checks what a user gave, and fills in the defaults.</summary>
internal static class SettingsReader
{
    // A/B differences have a known null, are means of many subjects, and grow slowly from day to day.
    private static readonly ScreenSettings AbDefaults = new()
    {
        MinEffect = 0.5,
        Noise = Noise.Gaussian,
        Null = new(0, 1),
    };

    // A cell's score is Gaussian with a known null by construction, and sources only add light.
    private static readonly ScreenSettings SourceDefaults = new()
    {
        Noise = Noise.Gaussian,
        Null = new(0, 1),
        Direction = Direction.Up,
    };

    public static ExperimentSettings Read(string json) => Read(SettingValues.FromJson(json));

    public static ExperimentSettings Read(SettingValues given)
    {
        var version = (int)(given.Integer("formatVersion", most: int.MaxValue) ?? Format.Version);
        Format.Check(version, "the settings");
        var kind = given.Choice<InputKind>("input")
            ?? (given.Text("treated") is null ? InputKind.Values : InputKind.Samples);
        given = version <= 3 ? Migrated(given, kind, version) : OfKind(given, kind);
        var input = ReadInput(given, kind);
        var schedule = given.Text("close.schedule") is { } cron
            ? new Schedule(cron, given.Text("close.timeZone") ?? "UTC")
            : null;
        if (schedule is null ? given.Has("close.timeZone") : given.Text("close") is not null)
        {
            throw new InputException("close must be batch, manual, or a schedule with an optional timeZone.");
        }

        schedule?.NextAfter(DateTimeOffset.UnixEpoch);
        var defaults = new ExperimentSettings();
        var screen = ReadScreen(
            given,
            input switch
            {
                { Input: InputKind.AbCumulative, MinLift: not null } => AbDefaults with { MinEffect = 1 },
                { Input: InputKind.AbCumulative } => AbDefaults,
                { Detect: Detect.Sources } => SourceDefaults,
                { Columns.Exposure: not null } => defaults.Screen with { Noise = Noise.Counts },
                { Columns.Trials: not null } => defaults.Screen with { Noise = Noise.YesNo },
                _ => defaults.Screen,
            }
        );
        if (input.Input == InputKind.Samples && screen.Noise == Noise.Counts)
        {
            // The cells are counts, and the fold changes that are made of them are not.
            input = input with { SampleValues = SampleValues.Counts };
            screen = screen with { Noise = Noise.Learned };
        }

        return new ExperimentSettings
        {
            Screen = screen with
            {
                CountsInErrorsOfOne = input.MinLift is not null || input.Input == InputKind.Samples,
                HasRunningTotals = input is { Input: InputKind.AbCumulative, Daily: false },
                KeepsAnchors = input.Input == InputKind.Samples,
                TileUnits = input.Detect == Detect.Sources ? CellGrid.PerTile(input.TileSize) : 1,
            },
            Input = Fitted(input, screen),
            Close = schedule is null
                ? given.Choice("close", CloseRule.Batch, CloseRule.Manual) ?? defaults.Close
                : CloseRule.Scheduled,
            Schedule = schedule,
            QuietSeconds = (int?)given.Integer("quietSeconds", 0, 86_400) ?? defaults.QuietSeconds,
            Shards = (int?)given.Integer("shards", 1, ExperimentSettings.MostShards),
            Webhook =
                given.Text("webhook") is not { } address ? null
                : Uri.TryCreate(address, UriKind.Absolute, out var url)
                && url is { Scheme: "http" or "https", UserInfo: "" }
                    ? url
                : throw new InputException("webhook must be an http or https URL without a user name."),
        };
    }

    /// <summary>
    /// Formats 1 to 3 stored every kind's settings, and <c>log</c> as false where it was not given. The first
    /// two also stored the plates' column of roles for every kind.
    /// </summary>
    private static SettingValues Migrated(SettingValues stored, InputKind kind, int version) =>
        stored.Without([
            .. Foreign(kind).Select(setting => setting.Key),
            .. stored.Boolean("log") == false ? ["log"] : (string[])[],
            .. version < 3 && kind != InputKind.Plates ? ["columns.role"] : (string[])[],
        ]);

    /// <summary>Refuses a setting that this kind of input does not use, unless it only says the default.</summary>
    private static SettingValues OfKind(SettingValues given, InputKind kind)
    {
        foreach (var setting in Foreign(kind).Where(setting => given.Text(setting.Key) is not null))
        {
            var kinds = Enum.GetValues<InputKind>().Where(setting.AppliesTo).ToArray();
            var usual = SettingsWriter.Values(new() { Input = new() { Input = kinds[0] } }).Text(setting.Key);
            if (!string.Equals(given.Text(setting.Key), usual ?? "false", StringComparison.OrdinalIgnoreCase))
            {
                var names = Array.ConvertAll(kinds, SettingValues.NameOf);
                var list = names is [var only] ? only : $"{string.Join(", ", names[..^1])} and {names[^1]}";
                throw InputException.Of(
                    $"{setting.Key} applies only to input {list}. This input is",
                    $"{SettingValues.NameOf(kind)}. Leave the setting out, or set input."
                );
            }
        }

        return given.Without(Foreign(kind).Select(setting => setting.Key));
    }

    private static IEnumerable<Setting> Foreign(InputKind kind) =>
        Setting.All.Where(setting => !setting.AppliesTo(kind));

    private static ScreenSettings ReadScreen(SettingValues given, ScreenSettings defaults)
    {
        if (given.Text("minEffect") is not null && given.Text("minDifference") is not null)
        {
            throw new InputException("minDifference replaces minEffect. Give only one of them.");
        }

        var settings = new ScreenSettings
        {
            Alpha = given.Number("alpha") ?? defaults.Alpha,
            Gamma = given.Number("gamma") ?? defaults.Gamma,
            Method = given.Choice<Method>("method") ?? defaults.Method,
            Noise = given.Choice<Noise>("noise") ?? defaults.Noise,
            Direction = given.Choice<Direction>("direction") ?? defaults.Direction,
            MinEffect = given.Number("minEffect") ?? defaults.MinEffect,
            MinDifference = given.Number("minDifference"),
            MaxStages = (int?)given.Integer("maxStages", 1, ScreenSettings.MostStages) ?? defaults.MaxStages,
            Budget = given.Integer("budget"),
            StageCapacity = given.Integer("stageCapacity"),
            MaxRepeats = (int?)given.Integer("maxRepeats", 1, ScreenSettings.MostRepeats) ?? defaults.MaxRepeats,
            StagePrice = given.Number("stagePrice") ?? defaults.StagePrice,
            Recall = given.Boolean("recall") ?? defaults.Recall,
            Accept = given.Texts("accept"),
            Rolling = given.Boolean("rolling") ?? defaults.Rolling,
            RetireAfter = (int?)given.Integer("retireAfter", 1, ScreenSettings.MostStages) ?? defaults.RetireAfter,
            Null = (given.Number("null.mean"), given.Number("null.sd")) switch
            {
                (null, null) => given.Has("null") ? null : defaults.Null,
                ({ } mean, { } sd) => new NullDistribution(mean, sd),
                _ => throw new InputException("a known null needs both null.mean and null.sd."),
            },
            Prior = (given.Number("prior.pi"), given.Numbers("prior.atoms"), given.Numbers("prior.weights")) switch
            {
                (null, null, null) => null,
                ({ } pi, { } atoms, var weights) => new Prior(pi, atoms, weights),
                _ => throw new InputException("a prior needs both prior.pi and prior.atoms."),
            },
        };

        settings.Validate();
        return settings;
    }

    private static InputSettings Fitted(InputSettings input, ScreenSettings screen)
    {
        var family = screen.Family();
        var fault = input.Columns switch
        {
            not { Role: null, Covariates: null } when screen.Rolling =>
                "a rolling experiment takes no controls or covariates. Leave columns.role and columns.covariates out.",
            _ when input.Input != InputKind.Values && family != Family.Continuous =>
                "counts and yes/no outcomes apply only to input values.",

            _ when input.Input == InputKind.Samples
                    && ((string?[])[input.Control, input.Treated]).Any(group => SampleGroups.Split(group) is []) =>
                "input samples needs control and treated: the names or patterns of each group's columns, such as 'wt_*'.",
            _ when input is { Log: true, SampleValues: SampleValues.Plain } =>
                "log and sampleValues plain contradict each other.",
            _ when input is { Percent: true, Log: true } => "percent applies only to readings without log.",
            { Role: not null } when input.Input != InputKind.Plates && screen.Method != Method.Adaptive =>
                "controls need method adaptive. Leave columns.role out.",

            _ when input.PsfFwhm is < 1 or > 50 => "psfFwhm must be from 1 to 50 pixels.",
            _ when input.TransferVolume <= 0 => "transferVolume must be positive.",
            _ when input.Detect == Detect.Sources && input.TileSize % CellGrid.Side != 0 =>
                $"to detect sources, tileSize must be a multiple of {CellGrid.Side}.",
            _ when input.Detect == Detect.Sources
                    && screen
                        is not {
                            Method: Method.Adaptive,
                            Noise: Noise.Gaussian,
                            Direction: not Direction.Down,
                            Budget: null,
                            StageCapacity: null
                        } =>
                "to detect sources, keep method, noise and direction at their defaults, and limit the passes by maxStages alone.",
            _ when input.MinLift is <= 0 or >= 1 => "minLift must be between 0 and 1: 0.02 is 2%.",
            _ when input.MinLift is not null && screen.Null is null =>
                "minLift needs the null to be known, as it is by default.",

            { Covariates: not null } when screen.Method != Method.Adaptive =>
                "columns.covariates needs method adaptive.",
            { Covariates.Length: > Covariate.Most } => $"columns.covariates may name at most {Covariate.Most} columns.",
            { Covariates: { } names, Value: var value } when names.Any(name => Table.SameName(name, value)) =>
                "the column of values cannot be a covariate, which must be known before measuring.",

            { Exposure: not null } when family != Family.Counts => "columns.exposure needs noise counts.",
            { Trials: not null } when family != Family.YesNo => "columns.trials needs noise yes-no.",
            { Se: var name } when name != new ColumnNames().Se && family != Family.Continuous =>
                "counts and yes/no outcomes have no standard errors. Leave columns.se out.",
            _ => null,
        };
        return fault is null
            ? input with
            {
                Family = family,
                MinEffect = screen.MinEffect,
                HasMinDifference = screen.MinDifference is not null,
                MayBeCounts =
                    screen is { Method: Method.Adaptive, Noise: Noise.Learned, Null: null, MinDifference: null },
            }
            : throw new InputException(fault);
    }

    private static InputSettings ReadInput(SettingValues given, InputKind kind)
    {
        var defaults = new InputSettings();
        string Column(string key, string fallback) => Optional(key) ?? fallback;
        string? Optional(string key) =>
            given.Text("columns." + key) is not { } name ? null
            : string.IsNullOrWhiteSpace(name) ? throw new InputException($"columns.{key} must not be empty.")
            : name;
        var names = defaults.Columns;
        names = new ColumnNames
        {
            Unit = Column("unit", names.Unit),
            Value = Column("value", names.Value),
            Se = Column("se", names.Se),
            Exposure = Optional("exposure"),
            Trials = Optional("trials"),
            Batch = Optional("batch"),
            Arm = Optional("arm"),
            Covariates = given.Texts("columns.covariates"),
            Plate = Column("plate", names.Plate),
            Well = Column("well", names.Well),

            Role = kind == InputKind.Plates && Optional("role") == names.WellRole ? null : Optional("role"),
            CountControl = Column("countControl", names.CountControl),
            CountTreatment = Column("countTreatment", names.CountTreatment),
            MeanControl = Column("meanControl", names.MeanControl),
            MeanTreatment = Column("meanTreatment", names.MeanTreatment),
            VarianceControl = Column("varianceControl", names.VarianceControl),
            VarianceTreatment = Column("varianceTreatment", names.VarianceTreatment),
        };
        var settings = new InputSettings
        {
            Input = kind,
            Columns = names,
            Detect = given.Choice<Detect>("detect") ?? defaults.Detect,
            PsfFwhm = given.Number("psfFwhm"),
            HarmlessBits = given
                .Numbers("harmlessBits")
                ?.Select(bit =>
                    double.IsInteger(bit) && bit is >= 0 and < 64
                        ? (int)bit
                        : throw new InputException("harmlessBits must be whole numbers from 0 to 63.")
                )
                .ToArray(),
            TransferVolume = given.Number("transferVolume") ?? defaults.TransferVolume,
            Control = given.Text("control"),
            Treated = given.Text("treated"),
            SampleValues = given.Choice<SampleValues>("sampleValues"),
            Percent = given.Boolean("percent") ?? defaults.Percent,
            Daily = given.Boolean("daily") ?? defaults.Daily,
            MinLift = given.Number("minLift"),
            DecimalMark = given.Text("decimalMark") switch
            {
                "." => DecimalMark.Point,
                "," => DecimalMark.Comma,
                _ => given.Choice<DecimalMark>("decimalMark"),
            },
            Log = given.Boolean("log"),
            MissingValues = given.Numbers("missingValues") is [_, ..] codes ? codes : null,
            SamePlateLabel = given.Choice<SamePlateLabel>("samePlateLabel"),
            BScore = given.Boolean("bScore") ?? defaults.BScore,
            TileSize = (int?)given.Integer("tileSize", 1, 1 << 16) ?? defaults.TileSize,
            TreatmentShare = given.Number("treatmentShare") ?? defaults.TreatmentShare,
        };
        return settings.TreatmentShare is <= 0 or >= 1
            ? throw new InputException("treatmentShare must be between 0 and 1.")
            : settings;
    }
}
