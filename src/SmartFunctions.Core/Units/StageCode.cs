using System.Runtime.CompilerServices;

namespace SmartFunctions.Core.Units;

/// <summary>Whether a value is only a bound on what was measured, because it lies at an end of its range.</summary>
internal enum Censoring : byte
{
    None,

    /// <summary>It lies at a floor.</summary>
    AtMost,

    /// <summary>It lies at a ceiling.</summary>
    AtLeast,
}

/// <summary>
/// The 16 bits that are stored beside a value. The highest says that it is from another batch than the value before
/// it. The others hold the number of stages before its own, plus 10,000 times its <see cref="Censoring"/>.
/// </summary>
internal static class StageCode
{
    public const ushort NewBatch = 1 << 15;

    private const int PerCensoring = 10_000;

    public static ushort Of(int stage, Censoring censoring, bool opensBatch = false) =>
        (ushort)((stage + (PerCensoring * (int)censoring)) | (opensBatch ? NewBatch : 0));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Stage(ushort code) => (code & ~NewBatch) % PerCensoring;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Censoring CensoringOf(ushort code) => (Censoring)((code & ~NewBatch) / PerCensoring);

    public static bool OpensBatch(ushort code) => code >= NewBatch;

    /// <summary>Whether the value is of stage 1, and not censored.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsPlain(ushort code) => (code & ~NewBatch) == 0;
}
