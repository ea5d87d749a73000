using System.Runtime.CompilerServices;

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
        Count(units, scale, hasPlaces: places > 1);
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

    private void Count(UnitHistories units, Scale scale, bool hasPlaces)
    {
        var decisions = units.Decisions;
        var values = new PlainValues(units, scale.Family);
        var (centre, spread, _) = scale;
        for (var unit = 0; unit < decisions.Length; unit++)
        {
            var place = hasPlaces ? PlaceOf(units, unit) : 0;
            var z = (values[unit] - centre) / spread;
            if (place >= 0 && Math.Abs(z) <= Bins.LinearRange)
            {
                counts[(place * PerPlace) + ((int)decisions[unit] * Width) + Bins.OfNearZ(z) + Bins.LinearBins]++;
            }
            else if (place >= 0)
            {
                Others.Add(unit);
            }
        }
    }
}
