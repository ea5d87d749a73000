using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Settings;

internal enum SettingType
{
    Number,
    Integer,
    Boolean,
    Text,
    Numbers,
    Texts,
}

/// <summary>Some kinds of input. Each has the bit of its <see cref="InputKind"/>.</summary>
[Flags]
internal enum Kinds
{
    None = 0,
    Values = 1 << InputKind.Values,
    Tests = 1 << InputKind.AbCumulative,
    Plates = 1 << InputKind.Plates,
    Images = 1 << InputKind.Fits,
    Samples = 1 << InputKind.Samples,
    All = Values | Tests | Plates | Images | Samples,
}

/// <summary>A value that a setting can take, and the words for it in a form.</summary>
internal sealed record Choice(string Value, string Label);

/// <summary>
/// One setting. The JSON reader, the flags, the API description and the pages' forms all come from <see cref="All"/>.
/// </summary>
/// <param name="Key">Its key, with a dot after the object that holds it.</param>
/// <param name="Type">The form of its value.</param>
/// <param name="Help">What it means.</param>
internal sealed record Setting(string Key, SettingType Type, string Help)
{
    public static IReadOnlyList<Setting> All { get; } =
    [
        new("alpha", SettingType.Number, "Highest share of false discoveries (0.05)")
        {
            Label = "False hits, at most this share",
        },
        new("gamma", SettingType.Number, "Highest share of missed signals (0.05)")
        {
            Label = "Missed hits, at most this share",
        },
        new("method", SettingType.Text, "adaptive (default), paper or oracle") { Choices = NamesOf<Method>() },
        new("noise", SettingType.Text, "learned (default), gaussian, counts or yes-no") { Choices = NamesOf<Noise>() },
        new("direction", SettingType.Text, "both (default), up or down")
        {
            Label = "A hit reads",
            Asked = ~Kinds.Tests,
            Choices =
            [
                new("both", "higher or lower than the rest"),
                new("up", "higher than the rest"),
                new("down", "lower than the rest"),
            ],
        },
        new(
            "minEffect",
            SettingType.Number,
            "Smallest effect that is a signal, in standard deviations of one value (1.5)"
        )
        {
            Label = "Smallest hit, in standard deviations",
        },
        new(
            "minDifference",
            SettingType.Number,
            "Smallest effect that is a signal, in the input's units; replaces minEffect"
        )
        {
            Label = "Smallest effect that is a hit",
            For = Kinds.Values | Kinds.Samples | Kinds.Plates,
            Asked = Kinds.All,
        },
        new("null.mean", SettingType.Number, "Mean of the null, when known"),
        new("null.sd", SettingType.Number, "Standard deviation of the null, when known"),
        new("prior.pi", SettingType.Number, "Share of signals, for method oracle"),
        new("prior.atoms", SettingType.Numbers, "Effects of the signals, for method oracle"),
        new("prior.weights", SettingType.Numbers, "Weights of those effects (equal)"),
        new("maxStages", SettingType.Integer, "Last stage; units still open end undecided (30)")
        {
            Label = "Rounds, at most",
            Asked = ~Kinds.Tests,
        },
        new("budget", SettingType.Integer, "Most measurements in all") { Label = "Measurements in all, at most" },
        new("stageCapacity", SettingType.Integer, "Most values to ask for in one stage after the first")
        {
            Label = "Measurements in a round, at most",
        },
        new("maxRepeats", SettingType.Integer, "Most values to ask of one unit in one stage (1)")
        {
            Label = "Repeats in a round, at most",
            For = Kinds.Values | Kinds.Samples | Kinds.Plates | Kinds.Images,
            Asked = Kinds.Values | Kinds.Samples | Kinds.Plates,
        },
        new("stagePrice", SettingType.Number, "What one more stage costs, in measurements (0)")
        {
            Label = "Price of a round",
        },
        new("recall", SettingType.Boolean, "Whether a parked unit may return to the active set (true)"),
        new(
            "rolling",
            SettingType.Boolean,
            "Units may join at any stage, and the experiment runs until cancelled (false)"
        )
        {
            Label = "New tests join as days go by",
            For = Kinds.Values | Kinds.Tests,
            Asked = Kinds.Tests,
        },
        new(
            "retireAfter",
            SettingType.Integer,
            "Rolling: stages without a value after which an active unit retires (7)"
        )
        {
            For = Kinds.Values | Kinds.Tests,
        },
        new("input", SettingType.Text, "values (default), samples, ab-cumulative, plates or fits")
        {
            Label = "Kind of data",
            Asked = Kinds.All,
            Choices =
            [
                new("values", "One value for each unit"),
                new("samples", "Two groups of samples"),
                new("ab-cumulative", "A/B tests"),
                new("plates", "Plates"),
                new("fits", "Sky images"),
            ],
        },
        new(
            "columns.unit",
            SettingType.Text,
            "Column of unit ids; for A/B summaries, the key columns with commas between (unit)"
        )
        {
            Label = "Column of ids",
            For = Kinds.Values | Kinds.Samples | Kinds.Tests | Kinds.Plates,
            Asked = Kinds.Values,
        },
        new("columns.value", SettingType.Text, "Column of values (value)")
        {
            Label = "Column of readings",
            For = Kinds.Values | Kinds.Plates,
            Asked = Kinds.All,
        },
        new("columns.se", SettingType.Text, "Column of standard errors, if there is one (se)") { For = Kinds.Values },
        new("columns.exposure", SettingType.Text, "Column of the exposures of counts; implies noise counts")
        {
            For = Kinds.Values,
        },
        new("columns.trials", SettingType.Text, "Column of the trials of yes/no outcomes; implies noise yes-no")
        {
            For = Kinds.Values,
        },
        new("columns.batch", SettingType.Text, "Column of batches, such as runs or lanes, whose values share an error")
        {
            For = Kinds.Values,
        },
        new(
            "columns.covariates",
            SettingType.Texts,
            "Columns of stage 1 that are known before measuring, with commas between"
        )
        {
            For = Kinds.Values,
        },
        new("decimalMark", SettingType.Text, "point or comma, for numbers such as 35,766 (found from the file)")
        {
            For = Kinds.Values | Kinds.Samples | Kinds.Tests | Kinds.Plates,
            Choices = NamesOf<DecimalMark>(),
        },
        new(
            "missingValues",
            SettingType.Numbers,
            "Numbers that stand for a missing value, such as -9999, with commas between"
        )
        {
            Label = "Numbers that mean \"not measured\"",
            For = Kinds.Values | Kinds.Samples | Kinds.Tests | Kinds.Plates,
        },
        new("accept", SettingType.Texts, "Codes of refusals that do not apply here, as their messages name them")
        {
            Label = "Doubts that are settled",
        },
        new("columns.plate", SettingType.Text, "Plates: column of plate names (plate)") { For = Kinds.Plates },
        new("columns.well", SettingType.Text, "Plates: column of wells (well)") { For = Kinds.Plates },
        new("columns.role", SettingType.Text, "Column of stage 1 that marks neg and pos controls (for plates, role)")
        {
            Label = "Column of roles",
            For = Kinds.Values | Kinds.Samples | Kinds.Plates,
        },
        new("columns.countControl", SettingType.Text, "A/B: column of control counts (count_c)") { For = Kinds.Tests },
        new("columns.countTreatment", SettingType.Text, "A/B: column of treatment counts (count_t)")
        {
            For = Kinds.Tests,
        },
        new("columns.meanControl", SettingType.Text, "A/B: column of control means (mean_c)") { For = Kinds.Tests },
        new("columns.meanTreatment", SettingType.Text, "A/B: column of treatment means (mean_t)") { For = Kinds.Tests },
        new("columns.varianceControl", SettingType.Text, "A/B: column of control variances (variance_c)")
        {
            For = Kinds.Tests,
        },
        new("columns.varianceTreatment", SettingType.Text, "A/B: column of treatment variances (variance_t)")
        {
            For = Kinds.Tests,
        },
        new("columns.arm", SettingType.Text, "A/B: column of arm names, when each arm has a row (variant)")
        {
            For = Kinds.Tests,
        },
        new(
            "control",
            SettingType.Text,
            "Samples: control columns, as names or patterns such as 'wt_*'. A/B: the control arm"
        )
        {
            Label = "Controls",
            For = Kinds.Samples | Kinds.Tests,
            Asked = Kinds.Samples,
        },
        new("treated", SettingType.Text, "Samples: treated columns, as names or patterns with commas between")
        {
            Label = "Treated samples",
            For = Kinds.Samples,
            Asked = Kinds.All,
        },
        new("sampleValues", SettingType.Text, "Samples: counts, intensities or plain (found from stage 1)")
        {
            For = Kinds.Samples,
            Choices = NamesOf<SampleValues>(),
        },
        new("daily", SettingType.Boolean, "A/B: each stage has only its own new users, not running totals (false)")
        {
            Label = "Each file has only its own day",
            For = Kinds.Tests,
            Asked = Kinds.All,
        },
        new("minLift", SettingType.Number, "A/B: smallest relative change that is a signal, such as 0.02")
        {
            Label = "Smallest lift that matters",
            For = Kinds.Tests,
            Asked = Kinds.All,
        },
        new("treatmentShare", SettingType.Number, "A/B: planned share of subjects in the treatment arm (0.5)")
        {
            For = Kinds.Tests,
        },
        new("log", SettingType.Boolean, "Plates and samples: take log2 of the readings (found from stage 1)")
        {
            Label = "Compare logs of the readings",
            For = Kinds.Samples | Kinds.Plates,
            Asked = Kinds.Plates,
        },
        new(
            "percent",
            SettingType.Boolean,
            "Plates: count effects and minDifference in percent of the controls' range (false)"
        )
        {
            Label = "Count effects in percent of control",
            For = Kinds.Plates,
            Asked = Kinds.All,
        },
        new("bScore", SettingType.Boolean, "Plates: remove row and column effects (false)")
        {
            Label = "Remove row and column effects (B-scores)",
            For = Kinds.Plates,
            Asked = Kinds.All,
        },
        new(
            "samePlateLabel",
            SettingType.Text,
            "Plates: replicates or different, for plates with one label in several files"
        )
        {
            Label = "Plates with one label in several files are",
            For = Kinds.Plates,
            Choices = NamesOf<SamePlateLabel>(),
        },
        new("transferVolume", SettingType.Number, "Plates: nanolitres for each well of the transfer list (100)")
        {
            For = Kinds.Plates,
        },
        new("detect", SettingType.Text, "Images: pixels (default) or sources, which is what the error rates count")
        {
            Label = "A hit is one of the",
            For = Kinds.Images,
            Asked = Kinds.All,
            Choices = NamesOf<Detect>(),
        },
        new("psfFwhm", SettingType.Number, "Images: width of a point source at half its height, in pixels (estimated)")
        {
            For = Kinds.Images,
        },
        new("harmlessBits", SettingType.Numbers, "Images: bits of the mask, from 0, that mark no flaw (by its header)")
        {
            For = Kinds.Images,
        },
        new("tileSize", SettingType.Integer, "Images: side of a tile in the tile list, in pixels (32)")
        {
            For = Kinds.Images,
        },
        new("close", SettingType.Text, "batch (default) or manual")
        {
            Choices = [new("batch", "batch"), new("manual", "manual")],
        },
        new("close.schedule", SettingType.Text, "Cron expression at which stages close"),
        new("close.timeZone", SettingType.Text, "Time zone of the schedule (UTC)"),
        new("quietSeconds", SettingType.Integer, "Wait before a lone stage-1 file closes the stage (15)"),
        new("webhook", SettingType.Text, "URL that receives a CloudEvent for each new manifest"),
        new("shards", SettingType.Integer, "Number of shards (one per million units)"),
    ];

    /// <summary>Its name in a form, where its key would not do.</summary>
    public string? Label { get; init; }

    /// <summary>The kinds of input that it applies to.</summary>
    public Kinds For { get; init; } = Kinds.All;

    /// <summary>Those of them for which a new experiment's form asks for it outright.</summary>
    public Kinds Asked { get; init; }

    public Choice[] Choices { get; init; } = [];

    /// <summary>
    /// Its command-line flag, such as <c>--min-effect</c>, <c>--null-mean</c> or <c>--unit-column</c>.
    /// </summary>
    public string Flag =>
        "--"
        + string.Join(
            '-',
            (
                Key.Split('.') switch
                {
                    ["columns", "covariates"] => ["covariate", "columns"],
                    ["columns", var name] => [name, "column"],
                    ["close", var name] => [name],
                    var parts => parts,
                }
            ).Select(JsonNamingPolicy.KebabCaseLower.ConvertName)
        );

    public bool AppliesTo(InputKind kind) => For.HasFlag((Kinds)(1 << (int)kind));

    public static string Nearest(string word, IEnumerable<string> known) =>
        known.MinBy(candidate =>
            Fastenshtein.Levenshtein.Distance(
                candidate.ToUpperInvariant(),
                word[..Math.Min(word.Length, 100)].ToUpperInvariant()
            )
        )!;

    private static Choice[] NamesOf<T>()
        where T : struct, Enum =>
        [.. Enum.GetValues<T>().Select(SettingValues.NameOf).Select(name => new Choice(name, name))];
}
