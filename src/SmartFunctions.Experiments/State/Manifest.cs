using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.State;

internal enum ExperimentState
{
    [JsonStringEnumMemberName("collecting")]
    Collecting,

    [JsonStringEnumMemberName("complete")]
    Complete,

    [JsonStringEnumMemberName("cancelled")]
    Cancelled,

    /// <summary>Its files are being removed, and the manifest last.</summary>
    [JsonStringEnumMemberName("deleted")]
    Deleted,
}

/// <summary>The answer to "is there any signal at all?".</summary>
internal enum Verdict
{
    /// <summary>None is declared yet, and some units are not decided.</summary>
    [JsonStringEnumMemberName("open")]
    Open,

    [JsonStringEnumMemberName("found")]
    Found,

    /// <summary>Every unit is declared null.</summary>
    [JsonStringEnumMemberName("none")]
    None,
}

/// <summary>
/// The fitted model in the input's units. All after the first three are present when learned noise finds them large
/// enough to matter. Only manifests of formats 1 and 2 have a <c>biasSd</c>.
/// </summary>
internal sealed record ModelSummary(
    [property: JsonPropertyName("pi")] double Pi,
    [property: JsonPropertyName("nullMean")] double NullMean,
    [property: JsonPropertyName("nullSd")] double NullSd,
    [property: JsonPropertyName("tailFreedom")] double? TailFreedom = null,
    [property: JsonPropertyName("outlierShare")] double? OutlierShare = null,
    [property: JsonPropertyName("biasSd")] double? BiasSd = null,
    [property: JsonPropertyName("growth")] double? Growth = null,
    [property: JsonPropertyName("scaleSpread")] double? ScaleSpread = null,
    [property: JsonPropertyName("skew")] double? Skew = null,
    [property: JsonPropertyName("overdispersion")] double? Overdispersion = null,
    [property: JsonPropertyName("values")] Family? Values = null,
    [property: JsonPropertyName("stageCorrelation")] double? StageCorrelation = null,
    [property: JsonPropertyName("repeatCorrelation")] double? RepeatCorrelation = null
)
{
    /// <summary>The value at which readings pile up from above, and are censored.</summary>
    [JsonPropertyName("floor")]
    public double? Floor { get; init; }

    [JsonPropertyName("ceiling")]
    public double? Ceiling { get; init; }

    /// <summary>The step of readings that are coarsely rounded.</summary>
    [JsonPropertyName("step")]
    public double? Step { get; init; }

    /// <summary>True if standard errors differ so widely that a size counts against its unit's own.</summary>
    [JsonPropertyName("wideErrors")]
    public bool? WideErrors { get; init; }

    /// <summary>What the values were recognised as, in a few words each. Empty for plain ones.</summary>
    public IEnumerable<string> Recognised() =>
        new FormattableString?[]
        {
            Values is null ? null : (FormattableString)$"{(Values == Family.YesNo ? "yes/no outcomes" : "counts")}",
            Step is null ? null : (FormattableString)$"rounded to steps of {Step:G4}",
            Floor is null ? null : (FormattableString)$"censored at a floor of {Floor:G6}",
            Ceiling is null ? null : (FormattableString)$"censored at a ceiling of {Ceiling:G6}",
            WideErrors is null ? null : (FormattableString)$"relative to their own standard errors",
        }
            .OfType<FormattableString>()
            .Select(FormattableString.Invariant);

    public static ModelSummary Of(ScreenState state)
    {
        var model = state.Model!;
        var scale = state.Scale!;
        var noise = model.Noise;
        var unit = scale.Spread / scale.TypicalError;
        double? Pile(double? end) => scale.Family == Family.Continuous && end is not double.NaN ? end : null;
        return new(
            model.SignalShare(),
            scale.Centre + (noise.Mean * scale.Spread),
            noise.CoreSd() * unit,
            noise.Tail > 0.02 ? 1 / noise.Tail : null,
            noise.Outliers > 0.001 ? noise.Outliers : null,
            BiasSd: null,
            noise.Growth > 0.01 ? Math.Sqrt(noise.Growth) : null,
            noise.ScaleVariance > 0.01 ? Math.Exp(Math.Sqrt(noise.ScaleVariance)) : null,
            Math.Abs(ErrorShape.Skew(noise)) > 0.02 ? ErrorShape.Skew(noise) : null,
            noise.Counted is null ? null : Math.Sqrt(noise.Dispersion) * scale.Spread,
            noise.Counted?.Family,
            StageCovariance.StrongestCorrelation(noise) is var link && Math.Abs(link) > 0.1 ? link : null,
            (noise.Levels ?? []).Select(level => level.RepeatCorrelation).DefaultIfEmpty().Max() is > 0.1 and var tie
                ? tie
                : null
        )
        {
            Floor = Pile(scale.Ends?.Floor()),
            Ceiling = Pile(scale.Ends?.Ceiling()),
            Step = scale.Grain > 0 ? scale.Grain : null,
            WideErrors = scale.DividesByErrors ? true : null,
        };
    }
}

/// <summary>What became of a stage's rows.</summary>
/// <param name="Rows">All rows.</param>
/// <param name="Used">The measurements of active units.</param>
/// <param name="Unasked">Rows of units that were not asked for.</param>
/// <param name="Missing">Active units that got no value.</param>
internal sealed record RowCounts(
    [property: JsonPropertyName("rows")] long Rows,
    [property: JsonPropertyName("used")] long Used,
    [property: JsonPropertyName("unasked")] long Unasked,
    [property: JsonPropertyName("missing")] long Missing
);

/// <summary>What collectors read. Replacing it commits a stage. docs/files.md describes each field.</summary>
internal sealed record Manifest
{
    [JsonPropertyName("formatVersion")]
    public int FormatVersion { get; set; } = Format.Version;

    [JsonPropertyName("experiment")]
    public required string Experiment { get; init; }

    [JsonPropertyName("state")]
    public ExperimentState State { get; init; }

    /// <summary>Whether units may join at any stage, so that it collects even when none is active.</summary>
    [JsonPropertyName("rolling")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Rolling { get; init; }

    /// <summary>Whether the stage had closed by a guess, and is open again because more of it came.</summary>
    [JsonPropertyName("reopened")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Reopened { get; init; }

    /// <summary>The stage being collected, or the last one of a complete experiment.</summary>
    [JsonPropertyName("stage")]
    public int Stage { get; set; } = 1;

    [JsonPropertyName("closedStages")]
    public int ClosedStages { get; init; }

    [JsonPropertyName("openedAt")]
    public DateTimeOffset OpenedAt { get; init; }

    [JsonPropertyName("counts")]
    public UnitCounts Counts { get; set; } = UnitCounts.None;

    [JsonPropertyName("measurements")]
    public long Measurements { get; init; }

    /// <summary>The values that the active set asks for, when it has repeats.</summary>
    [JsonPropertyName("repeats")]
    public long? Repeats { get; init; }

    [JsonPropertyName("activeSet")]
    public string[] ActiveSet { get; set; } = [];

    /// <summary>The active set as a pick list, or as a mask and a tile list.</summary>
    [JsonPropertyName("exports")]
    public string[] Exports { get; set; } = [];

    [JsonPropertyName("uploadTo")]
    public string UploadTo => $"inbox/{Experiment}/stage-{Stage}/";

    [JsonPropertyName("expected")]
    public ErrorRates Expected { get; set; } = new(0, 0);

    /// <summary>False when a warning says that the model, and so <see cref="Expected"/>, may be far off.</summary>
    [JsonPropertyName("expectedIsTrusted")]
    public bool ExpectedIsTrusted => Concern.AllowTrust(Warnings, FormatVersion);

    /// <summary>Which checks stand behind that, in words. Absent before stage 1 closes.</summary>
    [JsonPropertyName("checked")]
    public string? Checked => ClosedStages > 0 ? CheckedSentence.Of(this) : null;

    /// <summary>Absent without controls.</summary>
    [JsonPropertyName("controls")]
    public ControlResults? Controls { get; init; }

    /// <summary>Absent until signals have been retested.</summary>
    [JsonPropertyName("retest")]
    public RetestResult? Retest { get; init; }

    /// <summary>While apparent signals wait for a retest, the first stage whose end can declare them.</summary>
    [JsonPropertyName("signalsWaitUntil")]
    public int? SignalsWaitUntil { get; init; }

    /// <summary>What an audit asks for, or asked for. Its units count as active until it closes.</summary>
    [JsonPropertyName("auditPlan")]
    public AuditPlan? AuditPlan { get; init; }

    /// <summary>What it has measured, once it has closed.</summary>
    [JsonPropertyName("audit")]
    public AuditResult? Audit { get; init; }

    [JsonPropertyName("verdict")]
    public Verdict Verdict { get; init; }

    [JsonPropertyName("model")]
    [JsonIgnore(Condition = JsonIgnoreCondition.Never)]
    public ModelSummary? Model { get; init; }

    [JsonPropertyName("lastStage")]
    public RowCounts? LastStage { get; init; }

    /// <summary>Absent until samples, plates or passes have been compared with their peers.</summary>
    [JsonPropertyName("quality")]
    public QualitySummary? Quality { get; init; }

    [JsonPropertyName("warnings")]
    public Warning[] Warnings { get; set; } = [];

    /// <summary>
    /// What the experiment waits for. It is kept apart from the stored manifest, and joined to it when that is shown.
    /// </summary>
    [JsonPropertyName("status")]
    public InboxStatus? Status { get; init; }

    /// <summary>A number that rises by one with each new manifest.</summary>
    [JsonPropertyName("version")]
    public int Version { get; set; } = 1;

    /// <summary>Every undo, amendment, retirement and request for an audit, oldest first.</summary>
    [JsonPropertyName("corrections")]
    public Correction[] Corrections { get; set; } = [];

    /// <summary>Those before them, which a rolling experiment no longer lists.</summary>
    [JsonPropertyName("earlierCorrections")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int EarlierCorrections { get; init; }

    /// <summary>Where the state that it describes is stored.</summary>
    [JsonPropertyName("stateFolder")]
    public string StateFolder { get; set; } = Layout.Stage(1);

    /// <summary>Where the state from before its audit is stored.</summary>
    [JsonPropertyName("auditedFolder")]
    public string? AuditedFolder { get; init; }

    /// <summary>
    /// The stages up to this one can no longer be undone, since <c>smart clean</c> removed their states.
    /// </summary>
    [JsonPropertyName("cleanedThrough")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int CleanedThrough { get; init; }

    /// <summary>The checksum of <c>experiment.json</c>. Formats 1 and 2 get it with their next stage.</summary>
    [JsonPropertyName("settingsChecksum")]
    public string? SettingsChecksum { get; init; }

    /// <summary>Whether the open stage is an audit.</summary>
    public bool IsAuditing() => AuditPlan is not null && Audit is null;

    /// <summary>The closed stages, without an audit.</summary>
    public int ScreenedStages() => ClosedStages - (Audit is null ? 0 : 1);

    /// <summary>Whether a file is a lasting one, and is not being written for a later manifest.</summary>
    public bool Covers(string path) =>
        Layout.IsLasting(path) && Layout.MomentOf(path).CompareTo((Revision(), ClosedStages + 1)) <= 0;

    /// <summary>
    /// What to tell someone who sends files for this stage, if it has closed. Null if it is the open one.
    /// </summary>
    /// <exception cref="InputException">It has not opened yet.</exception>
    public Warning? HasClosed(int? stage) =>
        stage <= ClosedStages
            ? Concern.StageClosed.Raise($"Stage {stage} has closed already, so these files were not used.")
        : stage > ClosedStages + 1
            ? throw InputException.Of($"the next stage is {ClosedStages + 1}, not {stage}, so nothing was done.")
        : null;

    /// <summary>The path of the export with this file name, or null.</summary>
    public string? FindExport(string name) => Array.Find(Exports, path => Path.GetFileName(path) == name);

    /// <summary>The number of corrections. An attempt at a stage holds only while it stays the same.</summary>
    public int Revision() => EarlierCorrections + Corrections.Length;

    /// <summary>
    /// Whether the open stage may bring units that are new, so that no count of rows says it is whole.
    /// </summary>
    public bool TakesUnits() => Stage == 1 || Rolling;
}
