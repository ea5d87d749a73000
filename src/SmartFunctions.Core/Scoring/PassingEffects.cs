using System.Numerics.Tensors;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// The likelihood that a unit was off for its first stages only, and null from then on. The change may come after any
/// stage, as in the change-point model of Smith (1975, Biometrika 62, 407). One instance serves one thread.
/// </summary>
internal sealed class PassingEffects
{
    /// <summary>One low value may be an outlier, so a change needs so many after it.</summary>
    private const int FewestAfter = 2;

    private readonly double logOdds;

    /// <summary>For each scale, its kind without an effect.</summary>
    private readonly int[] zeros;

    /// <summary>For each kind, the place of its scale, or −1 if it has no effect that could pass.</summary>
    private readonly int[] scales;

    private readonly double[] logs;
    private readonly double[] byScale;
    private readonly double[] byKind;
    private int changes;

    /// <summary>Prepares the sums.</summary>
    /// <param name="kinds">The kinds of unit.</param>
    /// <param name="share">The share of effects that pass.</param>
    public PassingEffects(Atom[] kinds, double share)
    {
        logOdds = Math.Log(share / (1 - share));
        zeros = Array.FindAll(Arrays.Counting(kinds.Length), kind => kinds[kind].Effect == 0);
        scales = Array.ConvertAll(kinds, kind =>
            kind.IsSignal || kind.IsSmall ? Array.FindIndex(zeros, zero => kinds[zero].LogScale == kind.LogScale) : -1
        );
        logs = new double[zeros.Length];
        byScale = new double[zeros.Length];
        byKind = new double[kinds.Length];
    }

    /// <summary>Takes a unit's next value.</summary>
    /// <param name="values">All its values.</param>
    /// <param name="at">The place of this one.</param>
    /// <param name="before">For each kind, the log of its weight and of its likelihood before this value.</param>
    /// <param name="row">For each kind, this value's log density.</param>
    public void Add(ReadOnlySpan<Observation> values, int at, double[] before, double[] row)
    {
        if (at == 0)
        {
            changes = 0;
            Array.Fill(logs, double.NegativeInfinity);
        }
        else if (values[at].Stage > values[at - 1].Stage && at <= values.Length - FewestAfter)
        {
            Change(before);
        }

        for (var scale = 0; scale < logs.Length; scale++)
        {
            logs[scale] += row[zeros[scale]];
        }
    }

    /// <summary>The likelihood of the unit's values with its prior odds, over e to this.</summary>
    public double Over(double log) =>
        changes == 0 ? 0 : logs.Sum(each => Math.Exp(Math.Min(each + logOdds - log, -Tolerances.LogFloor))) / changes;

    private void Change(double[] before)
    {
        changes++;
        before.CopyTo(byKind, 0);
        var largest = ValueLaw.Exponentiate(byKind);
        Array.Clear(byScale);
        for (var kind = 0; kind < byKind.Length; kind++)
        {
            if (scales[kind] >= 0)
            {
                byScale[scales[kind]] += byKind[kind];
            }
        }

        TensorPrimitives.Log<double>(byScale, byScale);
        for (var scale = 0; scale < logs.Length; scale++)
        {
            var (low, high) = (
                Math.Min(logs[scale], largest + byScale[scale]),
                Math.Max(logs[scale], largest + byScale[scale])
            );
            logs[scale] = double.IsFinite(low) ? high + Math.Log(1 + Math.Exp(low - high)) : high;
        }
    }
}
