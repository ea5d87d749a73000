using System.Runtime.InteropServices;
using MathNet.Numerics;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>On what scale a metric's effect is measured.</summary>
internal enum MetricScale : byte
{
    /// <summary>No checkpoint has been usable yet.</summary>
    Unknown,

    /// <summary>
    /// The log of the ratio of the arms, which stays the same as users come back and their totals grow.
    /// </summary>
    Relative,

    /// <summary>The difference over a level that no longer changes, for a metric that can be negative.</summary>
    Fixed,

    /// <summary>The plain difference, for a metric whose control is near zero, or that format 1 began.</summary>
    Absolute,
}

/// <summary>What is remembered of one metric of one treatment. Stored experiments depend on this layout.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal record struct Metric
{
    /// <summary>The totals at the last usable checkpoint.</summary>
    public Arms Totals;

    /// <summary>The totals when the traffic's shares last changed.</summary>
    public Arms PhaseStart;

    /// <summary>What the users before that change showed.</summary>
    public Knowledge EarlierPhases;

    /// <summary>What the values so far add up to.</summary>
    public Knowledge Sent;

    /// <summary>The users behind <see cref="Sent"/>.</summary>
    public double SentUsers;

    /// <summary>The effect that counts as 1 in the values.</summary>
    public double Unit;

    /// <summary>What a difference is divided by.</summary>
    public double Level;

    /// <summary>The control's value at the last checkpoint that gave a value.</summary>
    public double Control;

    public double FirstInformation;
    public double FirstUsers;
    public double FirstMean;
    public MetricScale Scale;

    /// <summary>1 when more is better, −1 when less is, and 0 when that was not said.</summary>
    public sbyte Better;

    /// <summary>
    /// Whether its shares changed while its users' totals grew, after which totals cannot be compared.
    /// </summary>
    public bool IsConfounded;

    /// <summary>
    /// The relative change that goes with an effect in the metric's own units, or NaN when it has none.
    /// </summary>
    public readonly double LiftOf(double effect) =>
        Control == 0 ? double.NaN
        : Scale == MetricScale.Relative ? Math.Max(SpecialFunctions.Expm1(effect / Level), Math.BitIncrement(-1.0))
        : effect / Math.Abs(Control);
}
