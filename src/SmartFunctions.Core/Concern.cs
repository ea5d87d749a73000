namespace SmartFunctions.Core;

/// <summary>What follows when a check raises a <see cref="Concern"/>.</summary>
internal enum Consequence
{
    /// <summary>The stage closes with a warning. Its result is right, or the best that any input could give.</summary>
    Warning,

    /// <summary>The same, but the model and the rates that it expects may be far off.</summary>
    Distrust,

    /// <summary>The stage is refused, unless it is forced or the setting <c>accept</c> names the code.</summary>
    Refusal,
}

/// <summary>How long a warning stays in the manifest.</summary>
internal enum Lifetime
{
    /// <summary>To the end, or in a rolling experiment until the units that it was about have ended.</summary>
    Lasting,

    /// <summary>Until the decisions change. Its check then raises it again if it still holds.</summary>
    WhileItHolds,

    /// <summary>Until the next stage closes.</summary>
    OneStage,
}

/// <summary>
/// Something that a check can find. This is the one list of the codes, and of what follows from each. Whatever has one
/// sensible reading is not here: its reader mends it, and says so in the account. docs/warnings.md describes each code.
/// </summary>
internal sealed class Concern
{
    private static readonly Dictionary<string, Concern> ByCode = [];

    /// <summary>Warnings that only formats 1 to 3 stored, and under which their rates are not trusted.</summary>
    private static readonly string[] StoredDistrust =
    [
        "correlated-repeats",
        "empty-prior",
        "misses-in-doubt",
        "mostly-signal",
        "noisy-units",
        "p-values",
    ];

    /// <summary>Warnings that only those stored, and which lasted while they held.</summary>
    private static readonly string[] StoredWhileHolding = ["misses-in-doubt", "noisy-units", "too-noisy"];

    private Concern(string code, Consequence consequence, Lifetime lifetime = Lifetime.Lasting)
    {
        Code = code;
        Consequence = consequence;
        Lifetime = lifetime;
        ByCode.Add(code, this);
    }

    public static IEnumerable<Concern> All => ByCode.Values;

    // Input that has two readings, or none.
    public static Concern MissingCode { get; } = Refusal("missing-code", "If that number is a real value");
    public static Concern ManyZeros { get; } = Refusal("many-zeros", "If zero is a real value");
    public static Concern PValues { get; } = Refusal("p-values", "If they are measurements");
    public static Concern RunningTotals { get; } = Refusal("running-totals", "If they are as the settings say");
    public static Concern WrongNull { get; } = Refusal("wrong-null", "If nearly all units are signals");
    public static Concern MixedIds { get; } = Refusal("mixed-ids", "If the ids are right");
    public static Concern NewUnits { get; } = Refusal("new-units", "To leave such rows out");
    public static Concern UnusedData { get; } = Refusal("unused-data", "To leave it out");
    public static Concern GuessedLayout { get; } = Refusal("guessed-layout", "If that reading is right");
    public static Concern EarlierMap { get; } = Refusal("earlier-map", "If the same plates were read again");
    public static Concern OverlappingParts { get; } = Refusal("overlapping-parts", "If they are replicates");
    public static Concern NotReplicates { get; } = Refusal("not-replicates", "If they are replicates all the same");
    public static Concern OddSample { get; } = Refusal("odd-sample", "If the samples are as they should be");
    public static Concern OddPlate { get; } = Refusal("odd-plate", "If the plates are as they should be");
    public static Concern OddPass { get; } = Refusal("odd-pass", "If the passes are as they should be");
    public static Concern OddStage { get; } = new("odd-stage", Consequence.Refusal);

    // The model.
    public static Concern ForcedStage { get; } = new("forced-stage", Consequence.Distrust);
    public static Concern PoorFit { get; } = new("poor-fit", Consequence.Distrust);
    public static Concern NullInDoubt { get; } = new("null-in-doubt", Consequence.Distrust);
    public static Concern FewUnits { get; } = Advice("few-units");
    public static Concern NoiseNotLearned { get; } = new("noise-not-learned", Consequence.Distrust);
    public static Concern PersistentErrors { get; } = Advice("persistent-errors", Lifetime.WhileItHolds);
    public static Concern LastingErrors { get; } = new("lasting-errors", Consequence.Distrust, Lifetime.WhileItHolds);
    public static Concern ExtremeValues { get; } = Advice("extreme-values");
    public static Concern Contradicted { get; } = Advice("contradicted");
    public static Concern Fading { get; } = Advice("fading");
    public static Concern WrongDirection { get; } = Advice("wrong-direction", Lifetime.WhileItHolds);
    public static Concern SmallEffects { get; } = Advice("small-effects", Lifetime.WhileItHolds);

    // The limits and the controls.
    public static Concern MissesAhead { get; } = Advice("misses-ahead", Lifetime.WhileItHolds);
    public static Concern Undecided { get; } = Advice("undecided", Lifetime.WhileItHolds);
    public static Concern OverBudget { get; } = Advice("over-budget", Lifetime.WhileItHolds);
    public static Concern LimitExceeded { get; } = Advice("limit-exceeded", Lifetime.WhileItHolds);
    public static Concern ControlsTooFew { get; } = Advice("controls-too-few", Lifetime.WhileItHolds);
    public static Concern ControlsUnlikeSamples { get; } = Advice("controls-unlike-samples", Lifetime.WhileItHolds);
    public static Concern PositiveControlsMissed { get; } = Advice("positive-controls-missed", Lifetime.WhileItHolds);
    public static Concern ControlsDisagree { get; } =
        new("controls-disagree", Consequence.Distrust, Lifetime.WhileItHolds);

    // An audit.
    public static Concern AuditDisagrees { get; } = new("audit-disagrees", Consequence.Distrust);
    public static Concern AuditIncomplete { get; } = Advice("audit-incomplete");
    public static Concern AuditInDoubt { get; } = Advice("audit-in-doubt");
    public static Concern NoAudit { get; } = Advice("no-audit");

    // Rows and files.
    public static Concern MissingValues { get; } = Advice("missing-values", Lifetime.OneStage);
    public static Concern UnaskedRows { get; } = Advice("unasked-rows", Lifetime.OneStage);
    public static Concern DuplicateFile { get; } = Advice("duplicate-file", Lifetime.OneStage);
    public static Concern FileSetAside { get; } = Advice("file-set-aside", Lifetime.OneStage);
    public static Concern StageClosed { get; } = Advice("stage-closed", Lifetime.OneStage);
    public static Concern StaleReport { get; } = Advice("stale-report", Lifetime.OneStage);
    public static Concern LateFile { get; } =
        new("late-file", Consequence.Warning) { WhenToAccept = "To go on without such files" };
    public static Concern OddIds { get; } = Advice("odd-ids");
    public static Concern UnseenUnits { get; } = Advice("unseen-units");

    // One kind of input.
    public static Concern SampleRatioMismatch { get; } = Advice("sample-ratio-mismatch");
    public static Concern FewControls { get; } = Advice("few-controls");
    public static Concern LowZPrime { get; } = Advice("low-z-prime");
    public static Concern SaturatedWells { get; } = Advice("saturated-wells");
    public static Concern NoSky { get; } = new("no-sky", Consequence.Distrust);
    public static Concern NoCoordinates { get; } = Advice("no-coordinates");

    /// <summary>The codes that the setting <c>accept</c> may name.</summary>
    public static IEnumerable<string> Acceptable =>
        All.Where(concern => concern.WhenToAccept is not null).Select(concern => concern.Code);

    public string Code { get; }

    public Consequence Consequence { get; }

    public Lifetime Lifetime { get; }

    /// <summary>For a refusal or a hold that <c>accept</c> settles, the start of the sentence that says so.</summary>
    public string? WhenToAccept { get; private init; }

    /// <summary>Null for a code that only an earlier release raised.</summary>
    public static Concern? Of(string code) => ByCode.GetValueOrDefault(code);

    public static Lifetime LifetimeOf(string code) =>
        Of(code)?.Lifetime ?? (StoredWhileHolding.Contains(code) ? Lifetime.WhileItHolds : Lifetime.Lasting);

    /// <summary>
    /// Whether the expected rates can be trusted under these warnings. Up to format 3, their ranges did not allow for
    /// few units.
    /// </summary>
    public static bool AllowTrust(IEnumerable<Warning> warnings, int format = Snapshot.Format.Version) =>
        !warnings.Any(warning =>
            Of(warning.Code)?.Consequence == Consequence.Distrust
            || StoredDistrust.Contains(warning.Code)
            || (format <= 3 && warning.Code == FewUnits.Code)
        );

    /// <summary>A refusal that the model's own faults may explain. The stage then closes, without trust.</summary>
    public static Warning InDoubt(Warning refusal) =>
        PoorFit.Raise($"{refusal.Message} The expected error rates cannot be trusted. If it was a mistake, undo it.");

    /// <summary>Why the audit that the settings ask for could not be drawn. The screen itself stands.</summary>
    public static Warning NotAudited(InputException refusal) =>
        NoAudit.Raise($"The setting audit asks for an audit, but {refusal.Message}");

    /// <summary>Words what was found. The lines of the message are joined with spaces.</summary>
    public Warning Raise(params FormattableString[] lines) =>
        new(Code, string.Join(' ', lines.Select(FormattableString.Invariant)));

    private static Concern Advice(string code, Lifetime lifetime = Lifetime.Lasting) =>
        new(code, Consequence.Warning, lifetime);

    private static Concern Refusal(string code, string whenToAccept) =>
        new(code, Consequence.Refusal) { WhenToAccept = whenToAccept };
}
