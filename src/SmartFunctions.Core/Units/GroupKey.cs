namespace SmartFunctions.Core.Units;

/// <summary>
/// What the units of one group of a <see cref="Summary"/> have in common. Stored summaries depend on it.
/// </summary>
/// <param name="Decision">Where they stand.</param>
/// <param name="Values">
/// Zero for no value, one for a single or pooled value, or a bin of their number of values.
/// </param>
/// <param name="ScatterBin">A bin of the standard deviation of their values.</param>
/// <param name="PrecisionBin">A bin of the precision of their mean.</param>
/// <param name="ZBin">A bin of their mean, in its own standard errors.</param>
internal readonly record struct GroupKey(Decision Decision, int Values, int ScatterBin, int PrecisionBin, int ZBin)
{
    /// <summary>Few units get more values than this, so beyond it the bins double.</summary>
    private const int MostExactValues = 8;

    /// <summary>
    /// Scatter bins are a third of a standard deviation wide up to about 2, and then widen in proportion.
    /// </summary>
    private const double ScatterKnee = 2;

    private const double ScatterBinsPerLog = 6;

    /// <summary>
    /// Bins of the mean are a fifth of a standard error wide up to about 5, and then widen in proportion.
    /// </summary>
    private const double ZKnee = 5;

    private const double ZBinsPerLog = 24;

    /// <summary>
    /// Precision bins double. Their edges lie off the powers of two, where equal errors would straddle them.
    /// </summary>
    private const double PrecisionEdge = 0.3;

    private const int PrecisionOffset = 64;

    /// <summary>No scatter is large enough to reach this bin.</summary>
    private const int RisingBit = 128;

    /// <summary>Their stratum, or the fold of controls.</summary>
    public int Stratum { get; init; }

    /// <summary>Whether they are negative controls.</summary>
    public bool AreControls { get; init; }

    /// <summary>
    /// The fields in one number: 20 bits for each of the last two, a byte for each before, and 3 for the decision.
    /// </summary>
    public long Packed =>
        (AreControls ? long.MinValue : 0)
        | ((long)Stratum << 59)
        | ((long)Decision << 56)
        | ((long)Values << 48)
        | ((long)ScatterBin << 40)
        | ((long)PrecisionBin << 20)
        | (uint)(ZBin + (1 << 19));

    public static GroupKey Unpack(long packed)
    {
        int Field(int from, int bits) => (int)(packed >> from) & ((1 << bits) - 1);
        return new(
            (Decision)Field(56, 3),
            Values: Field(48, 8),
            ScatterBin: Field(40, 8),
            PrecisionBin: Field(20, 20),
            ZBin: Field(0, 20) - (1 << 19)
        )
        {
            Stratum = Field(59, 4),
            AreControls = packed < 0,
        };
    }

    /// <summary>
    /// Two values that rose are kept apart from two that fell, so that groups show how their stages differ.
    /// </summary>
    public GroupKey Rising() => this with { ScatterBin = ScatterBin | RisingBit };

    /// <summary>
    /// Censored values are kept apart from those beside them. Their number goes above the bits of any precision.
    /// </summary>
    public GroupKey WithCensored(int values) =>
        this with
        {
            PrecisionBin = PrecisionBin + (Math.Min(values, byte.MaxValue) << 8),
        };

    /// <summary>
    /// The key in a place that <see cref="Summary"/> numbers: the strata, and then the folds of controls.
    /// </summary>
    public GroupKey In(int place) =>
        this with
        {
            Stratum = place % Traits.Strata,
            AreControls = place >= Traits.Strata,
        };

    public static GroupKey Unmeasured(Decision decision) => new(decision, 0, 0, 0, 0);

    /// <summary>Fine bins, whose centre stands for the units.</summary>
    public static GroupKey Pooled(Decision decision, int precisionBin, int zBin) =>
        new(decision, 1, 0, precisionBin, zBin);

    /// <summary>
    /// Bins for single values that need examples. Their scatter bin keeps them apart from pooled ones, and from those
    /// of other stages, whose levels may differ.
    /// </summary>
    public static GroupKey Single(Decision decision, Observation value) =>
        Repeated(decision, 1, value, 0, hasErrors: true) with
        {
            ScatterBin = 1 + (value.Stage % (RisingBit - 1)),
        };

    /// <summary>Coarse bins, for units that a few examples stand for.</summary>
    public static GroupKey Repeated(Decision decision, int values, Observation mean, double sd, bool hasErrors) =>
        new(
            decision,
            Values: values <= MostExactValues ? values : MostExactValues + 1 + int.Log2((values - 1) / MostExactValues),
            ScatterBin: (int)(ScatterBinsPerLog * Math.Log(1 + (sd / ScatterKnee))),
            PrecisionBin: hasErrors ? PrecisionOffset + (int)Math.Floor(Math.Log2(mean.Precision) + PrecisionEdge) : 0,
            ZBin: (int)Math.Floor(ZBinsPerLog * Math.Asinh(mean.Z / ZKnee))
        );
}
