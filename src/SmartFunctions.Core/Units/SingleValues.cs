using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>
/// Bins the units that have one plain value. Most do, and counting them in an array saves a dictionary look-up each.
/// </summary>
internal sealed class SingleValues
{
    private const int Width = (2 * Bins.LinearBins) + 1;
    private const int PerPlace = ((int)Decision.Undecided + 1) * Width;

    /// <summary>By place, then decision, then bin.</summary>
    private readonly int[] counts;

    public SingleValues(UnitHistories units, Scale scale)
    {
        var places =
            units.Roles.Length > 0 ? Traits.Strata + UnitHash.Folds
            : units.Traits.Length > 0 ? Traits.Strata
            : 1;
        counts = new int[places * PerPlace];
        var values = new PlainValues(units, scale);
        var bins = new long[PlainValues.Block];
        for (var first = 0; first < units.Count; first += bins.Length)
        {
            Bin(values.From(first), bins);
            Count(units, first, bins.AsSpan(0, Math.Min(bins.Length, units.Count - first)));
        }
    }

    /// <summary>The positions of the units that have a place and were not counted.</summary>
    public List<int> Others { get; } = [];

    /// <summary>A sample's stratum, a negative control's fold after those, or −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int PlaceOf(UnitHistories units, int unit) =>
        units.RoleOf(unit) == Role.Sample ? units.StratumOf(unit)
        : (units.Roles[unit] & Role.Negative) != 0 ? Traits.Strata + UnitHash.Fold(units.Keys[unit])
        : -1;

    public List<(GroupKey Key, int Units)> Groups()
    {
        var groups = new List<(GroupKey, int)>();
        for (var at = 0; at < counts.Length; at++)
        {
            if (counts[at] > 0)
            {
                var decision = (Decision)(at % PerPlace / Width);
                var key = GroupKey.Pooled(decision, precisionBin: 1, (at % Width) - Bins.LinearBins);
                groups.Add((key.In(at / PerPlace), counts[at]));
            }
        }

        return groups;
    }

    /// <summary>Each value's bin, counted from the lowest, or −1 for one that is not plain or is far out.</summary>
    private static void Bin(ReadOnlySpan<Vector<double>> values, Span<long> bins)
    {
        var vectors = MemoryMarshal.Cast<long, Vector<long>>(bins);
        for (var at = 0; at < values.Length; at++)
        {
            var isNear = Vector.LessThanOrEqual(Vector.Abs(values[at]), Vector.Create<double>(Bins.LinearRange));
            var bin = Vector.ConvertToInt64Native(Vector.Round(values[at] * Bins.PerUnit));
            vectors[at] = (bin + Vector.Create<long>(Bins.LinearBins)) | ~isNear;
        }
    }

    private void Count(UnitHistories units, int first, ReadOnlySpan<long> bins)
    {
        var decisions = units.Decisions.AsSpan(first, bins.Length);
        var traits = units.Traits;
        var roles = units.Roles;
        var tally = counts;
        for (var at = 0; at < bins.Length; at++)
        {
            var isUsual = traits.Length == 0 && (roles.Length == 0 || roles[first + at] == Role.Sample);
            var place = isUsual ? 0 : PlaceOf(units, first + at);
            if (place >= 0 && bins[at] >= 0)
            {
                tally[(place * PerPlace) + ((int)decisions[at] * Width) + (int)bins[at]]++;
            }
            else if (place >= 0)
            {
                Others.Add(first + at);
            }
        }
    }
}
