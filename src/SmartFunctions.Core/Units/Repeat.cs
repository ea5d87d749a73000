using MathNet.Numerics.Distributions;

namespace SmartFunctions.Core.Units;

/// <summary>A unit's earlier values, and one of its values of this stage.</summary>
internal readonly record struct Repeat(ulong Hash, Observation[] Earlier, Observation Fresh) : IHashed<Repeat>
{
    /// <summary>This many fix a stage's shift and scale to about 2% of a standard deviation.</summary>
    private const int SampleSize = 4096;

    /// <summary>Some of the units that got a value, the same however they are sharded.</summary>
    public static Repeat[] Sample(MeasuredUnits units, Scale scale) =>
        Draw(units, leastFresh: 1, (hash, series, earlier, drawn) =>
            new(hash, scale.Observe(series.First(earlier)), scale.Observe(series, drawn))
        );

    /// <summary>
    /// Some of the units that got several values. Beside each one's drawn value stand its others of this stage.
    /// </summary>
    public static Repeat[] SampleReplicates(MeasuredUnits units, Scale scale) =>
        Draw(units, leastFresh: 2, (hash, series, earlier, drawn) =>
        {
            var values = scale.Observe(series);
            return new(hash, [.. values[earlier..drawn], .. values[(drawn + 1)..]], values[drawn]);
        });

    /// <summary>Merges two samples, each in order of hash.</summary>
    public static Repeat[] Merge(Repeat[] first, Repeat[] second)
    {
        var merged = new Repeat[Math.Min(SampleSize, first.Length + second.Length)];
        for (int left = 0, right = 0; left + right < merged.Length; )
        {
            var isLeft = right == second.Length || (left < first.Length && first[left].Hash <= second[right].Hash);
            merged[left + right] = isLeft ? first[left++] : second[right++];
        }

        return merged;
    }

    /// <summary>A uniform number that is fixed by the unit and the stage, to break the ties of counts.</summary>
    public double TieBreak() => Chance(Hash, -1 - Fresh.Stage);

    /// <summary>A standard Gaussian number that is fixed by the unit.</summary>
    public double GaussianDraw() => Normal.InvCDF(0, 1, UnitHash.Lottery(unchecked((long)~Hash)) + double.Epsilon);

    public int CompareTo(Repeat other) => Hash.CompareTo(other.Hash);

    private static Repeat[] Draw(MeasuredUnits units, int leastFresh, Func<ulong, Series, int, int, Repeat> make)
    {
        var sample = new HashSample<Drawn>(SampleSize);
        var histories = units.Histories;
        var fresh = units.Fresh;
        var keys = histories.Keys;
        var first = fresh.AsSpan().IndexOfAnyInRange(leastFresh, int.MaxValue);
        for (var unit = first; unit >= 0 && (unit = UnitHash.NextUpTo(keys, unit, sample.Limit)) < keys.Length; unit++)
        {
            if (fresh[unit] >= leastFresh && histories.RoleOf(unit) == Role.Sample)
            {
                sample.Add(new Drawn(UnitHash.Of(keys[unit]), unit));
            }
        }

        return Array.ConvertAll(sample.ToArray(), place =>
        {
            // Replicates are sorted by value, so the one to predict is drawn by lot.
            var series = histories.SeriesOf(place.Unit);
            var earlier = series.Count - units.Fresh[place.Unit];
            var drawn = earlier + (int)(Chance(place.Hash, series.Count) * units.Fresh[place.Unit]);
            return make(place.Hash, series, earlier, drawn);
        });
    }

    private static double Chance(ulong hash, int occasion) => UnitHash.Lottery(unchecked((long)hash + occasion));
}
