using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core;

/// <summary>The controls of one kind.</summary>
/// <param name="Units">Their number.</param>
/// <param name="Declared">Those that would have been declared signals so far, had they been samples.</param>
public sealed record ControlCount(long Units, long Declared)
{
    /// <summary>A one-sided bound on the share that is declared, at this level (Clopper and Pearson 1934).</summary>
    internal double High(double level) => Declared == Units ? 1 : Beta.InvCDF(Declared + 1, Units - Declared, level);

    internal double Low(double level) => 1 - new ControlCount(Units, Units - Declared).High(level);

    internal ControlCount Plus(ControlCount other) => new(Units + other.Units, Declared + other.Declared);
}

/// <summary>
/// What became of the controls. They go through the same stages as the samples, and each negative one is judged by a
/// model that was fitted without it. So they measure the false discoveries, whatever the model expects.
/// </summary>
/// <param name="Negative">The units that are known to be null.</param>
/// <param name="Positive">The units that are known to be signals.</param>
public sealed record ControlResults(ControlCount Negative, ControlCount Positive)
{
    /// <summary>The share of declared signals that the negative controls imply to be false. Null without any.</summary>
    public double? Fpr { get; init; }

    /// <summary>The upper end of its one-sided 95% interval.</summary>
    public double? FprHigh { get; init; }

    internal static ControlResults None { get; } = new(new(0, 0), new(0, 0));

    internal static ControlResults Of(Role[] roles)
    {
        long Exactly(Role role) => MemoryMarshal.AsBytes(roles.AsSpan()).Count((byte)role);
        long Either(Role role) => Exactly(role) + Exactly(role | Role.Unlisted);
        ControlCount Count(Role kind) => new(Either(kind) + Either(kind | Role.Declared), Either(kind | Role.Declared));
        return new(Count(Role.Negative), Count(Role.Positive));
    }

    /// <summary>
    /// The share of signals that are false, if this share of the null samples is declared. Those are the samples that
    /// were not declared, and the false signals themselves.
    /// </summary>
    internal static double Implied(double share, double samples, long signals) =>
        signals == 0 || share == 0
            ? 0
            : Math.Min(1, share * (samples - signals) / ((1 - share + double.Epsilon) * signals));

    internal ControlResults Plus(ControlResults other) =>
        new(Negative.Plus(other.Negative), Positive.Plus(other.Positive));

    /// <summary>These controls, with those that a later stage declared.</summary>
    internal ControlResults After(ControlResults stage) =>
        Plus(new(stage.Negative with { Units = 0 }, stage.Positive with { Units = 0 }));

    internal ControlResults Beside(double samples, long signals) =>
        Negative.Units == 0
            ? this
            : this with
            {
                Fpr = Implied((double)Negative.Declared / Negative.Units, samples, signals),
                FprHigh = Implied(Negative.High(0.95), samples, signals),
            };
}
