namespace SmartFunctions.Core.Units;

/// <summary>One unit's measurements, oldest first, in the input's units.</summary>
/// <param name="values">The values.</param>
/// <param name="errors">Their standard errors, or empty when the input has none.</param>
/// <param name="stages">The number of stages before each one's own, or empty when that is zero for all.</param>
/// <param name="stratum">The stratum that its covariates put it in.</param>
internal readonly ref struct Series(
    ReadOnlySpan<double> values,
    ReadOnlySpan<double> errors = default,
    ReadOnlySpan<ushort> stages = default,
    int stratum = 0
)
{
    /// <summary>Set in a stored stage when its value is from another batch than the last of that stage.</summary>
    public const ushort NewBatch = 1 << 15;

    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<double> Errors { get; } = errors;

    public ReadOnlySpan<ushort> Stages { get; } = stages;

    public int Stratum { get; } = stratum;

    public int Count => Values.Length;

    public int StageOf(int row) => Stages.IsEmpty ? 0 : Stages[row] & ~NewBatch;

    public bool OpensBatch(int row) => !Stages.IsEmpty && Stages[row] >= NewBatch;

    public Series First(int count) =>
        new(
            Values[..count],
            Errors.IsEmpty ? default : Errors[..count],
            Stages.IsEmpty ? default : Stages[..count],
            Stratum
        );
}
