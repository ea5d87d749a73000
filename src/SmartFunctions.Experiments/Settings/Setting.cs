using System.Text.Json;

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

/// <summary>
/// One setting. The JSON reader, the command's flags and the API description all come from <see cref="All"/>.
/// </summary>
/// <param name="Key">Its key, with a dot after the object that holds it.</param>
/// <param name="Type">The form of its value.</param>
/// <param name="Help">What it means.</param>
internal sealed record Setting(string Key, SettingType Type, string Help)
{
    public static IReadOnlyList<Setting> All { get; } =
    [
        new("alpha", SettingType.Number, "Highest share of false discoveries (0.05)"),
        new("gamma", SettingType.Number, "Highest share of missed signals (0.05)"),
        new("method", SettingType.Text, "adaptive (default), paper or oracle"),
        new("noise", SettingType.Text, "learned (default), gaussian, counts or yes-no"),
        new("direction", SettingType.Text, "both (default), up or down"),
        new(
            "minEffect",
            SettingType.Number,
            "Smallest effect that is a signal, in standard deviations of one value (1.5)"
        ),
        new(
            "minDifference",
            SettingType.Number,
            "Smallest effect that is a signal, in the input's units; replaces minEffect"
        ),
        new("null.mean", SettingType.Number, "Mean of the null, when known"),
        new("null.sd", SettingType.Number, "Standard deviation of the null, when known"),
        new("prior.pi", SettingType.Number, "Share of signals, for method oracle"),
        new("prior.atoms", SettingType.Numbers, "Effects of the signals, for method oracle"),
        new("prior.weights", SettingType.Numbers, "Weights of those effects (equal)"),
        new("maxStages", SettingType.Integer, "Last stage; units still open end undecided (30)"),
        new("budget", SettingType.Integer, "Most measurements in all"),
        new("stageCapacity", SettingType.Integer, "Most values to ask for in one stage after the first"),
        new("maxRepeats", SettingType.Integer, "Most values to ask of one unit in one stage (1)"),
        new("stagePrice", SettingType.Number, "What one more stage costs, in measurements (0)"),
        new("recall", SettingType.Boolean, "Whether a parked unit may return to the active set (true)"),
        new(
            "rolling",
            SettingType.Boolean,
            "Units may join at any stage, and the experiment runs until cancelled (false)"
        ),
        new(
            "retireAfter",
            SettingType.Integer,
            "Rolling: stages without a value after which an active unit retires (7)"
        ),
        new("input", SettingType.Text, "values (default), samples, ab-cumulative, plates or fits"),
        new(
            "columns.unit",
            SettingType.Text,
            "Column of unit ids; for A/B summaries, the key columns with commas between (unit)"
        ),
        new("columns.value", SettingType.Text, "Column of values (value)"),
        new("columns.se", SettingType.Text, "Column of standard errors, if there is one (se)"),
        new("columns.exposure", SettingType.Text, "Column of the exposures of counts; implies noise counts"),
        new("columns.trials", SettingType.Text, "Column of the trials of yes/no outcomes; implies noise yes-no"),
        new("columns.batch", SettingType.Text, "Column of batches, such as runs or lanes, whose values share an error"),
        new(
            "columns.covariates",
            SettingType.Texts,
            "Columns of stage 1 that are known before measuring, with commas between"
        ),
        new("decimalMark", SettingType.Text, "point or comma, for numbers such as 35,766 (found from the file)"),
        new("columns.plate", SettingType.Text, "Plates: column of plate names (plate)"),
        new("columns.well", SettingType.Text, "Plates: column of wells (well)"),
        new("columns.role", SettingType.Text, "Column of stage 1 that marks neg and pos controls (for plates, role)"),
        new("columns.countControl", SettingType.Text, "A/B: column of control counts (count_c)"),
        new("columns.countTreatment", SettingType.Text, "A/B: column of treatment counts (count_t)"),
        new("columns.meanControl", SettingType.Text, "A/B: column of control means (mean_c)"),
        new("columns.meanTreatment", SettingType.Text, "A/B: column of treatment means (mean_t)"),
        new("columns.varianceControl", SettingType.Text, "A/B: column of control variances (variance_c)"),
        new("columns.varianceTreatment", SettingType.Text, "A/B: column of treatment variances (variance_t)"),
        new("columns.arm", SettingType.Text, "A/B: column of arm names, when each arm has a row (variant)"),
        new(
            "control",
            SettingType.Text,
            "Samples: control columns, as names or patterns such as 'wt_*'. A/B: the control arm"
        ),
        new("treated", SettingType.Text, "Samples: treated columns, as names or patterns with commas between"),
        new("sampleValues", SettingType.Text, "Samples: counts, intensities or plain (found from stage 1)"),
        new("daily", SettingType.Boolean, "A/B: each stage has only its own new users, not running totals (false)"),
        new("minLift", SettingType.Number, "A/B: smallest relative change that is a signal, such as 0.02"),
        new("treatmentShare", SettingType.Number, "A/B: planned share of subjects in the treatment arm (0.5)"),
        new("log", SettingType.Boolean, "Plates and samples: take log2 of the readings (false)"),
        new(
            "percent",
            SettingType.Boolean,
            "Plates: count effects and minDifference in percent of the controls' range (false)"
        ),
        new("bScore", SettingType.Boolean, "Plates: remove row and column effects (false)"),
        new("transferVolume", SettingType.Number, "Plates: nanolitres for each well of the transfer list (100)"),
        new("detect", SettingType.Text, "Images: pixels (default) or sources, which is what the error rates count"),
        new("psfFwhm", SettingType.Number, "Images: width of a point source at half its height, in pixels (estimated)"),
        new("harmlessBits", SettingType.Numbers, "Images: bits of the mask, from 0, that mark no flaw (by its header)"),
        new("tileSize", SettingType.Integer, "Images: side of a tile in the tile list, in pixels (32)"),
        new("close", SettingType.Text, "batch (default) or manual"),
        new("close.schedule", SettingType.Text, "Cron expression at which stages close"),
        new("close.timeZone", SettingType.Text, "Time zone of the schedule (UTC)"),
        new("quietSeconds", SettingType.Integer, "Wait before a lone stage-1 file closes the stage (15)"),
        new("webhook", SettingType.Text, "URL that receives a CloudEvent for each new manifest"),
        new("shards", SettingType.Integer, "Number of shards (one per million units)"),
    ];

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

    public static string Nearest(string word, IEnumerable<string> known) =>
        known.MinBy(candidate =>
            Fastenshtein.Levenshtein.Distance(
                candidate.ToUpperInvariant(),
                word[..Math.Min(word.Length, 100)].ToUpperInvariant()
            )
        )!;
}
