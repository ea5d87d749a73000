namespace SmartFunctions.Core.Units;

/// <summary>One unit's measurements, oldest first, in the input's units.</summary>
/// <param name="values">The values.</param>
/// <param name="errors">Their standard errors, or empty when the input has none.</param>
/// <param name="stages">The <see cref="StageCode"/> of each, or empty when that is zero for all.</param>
/// <param name="stratum">The stratum that its covariates put it in.</param>
internal readonly ref struct Series(
    ReadOnlySpan<double> values,
    ReadOnlySpan<double> errors = default,
    ReadOnlySpan<ushort> stages = default,
    int stratum = 0
)
{
    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<double> Errors { get; } = errors;

    public ReadOnlySpan<ushort> Stages { get; } = stages;

    public int Stratum { get; } = stratum;

    public int Count => Values.Length;

    public int StageOf(int row) => Stages.IsEmpty ? 0 : StageCode.Stage(Stages[row]);

    public Censoring CensoringOf(int row) => Stages.IsEmpty ? Censoring.None : StageCode.CensoringOf(Stages[row]);

    /// <summary>Whether it is one value of stage 1 that is not censored.</summary>
    public bool IsOnePlain => Count == 1 && (Stages.IsEmpty || StageCode.IsPlain(Stages[0]));

    public bool OpensBatch(int row) => !Stages.IsEmpty && StageCode.OpensBatch(Stages[row]);

    public Series First(int count) =>
        new(
            Values[..count],
            Errors.IsEmpty ? default : Errors[..count],
            Stages.IsEmpty ? default : Stages[..count],
            Stratum
        );
}
