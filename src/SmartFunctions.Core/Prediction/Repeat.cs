using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Prediction;

/// <summary>A unit's earlier values, and one of its values of this stage.</summary>
internal readonly record struct Repeat(ulong Hash, Observation[] Earlier, Observation Fresh) : IHashed<Repeat>
{
    /// <summary>This many fix a stage's shift and scale to about 2% of a standard deviation.</summary>
    private const int SampleSize = 4096;

    /// <summary>Some of the units that got a value, the same however they are sharded.</summary>
    public static Repeat[] Sample(MeasuredUnits units, Scale scale)
    {
        var sample = new HashSample<Place>(SampleSize);
        var histories = units.Histories;
        for (var unit = 0; unit < histories.Count; unit++)
        {
            if (units.Fresh[unit] > 0)
            {
                sample.Add(new Place(UnitHash.Of(histories.Keys[unit]), unit));
            }
        }

        return Array.ConvertAll(sample.ToArray(), place =>
        {
            // Replicates are sorted by value, so the one to predict is drawn by lot.
            var series = histories.SeriesOf(place.Unit);
            var earlier = series.Count - units.Fresh[place.Unit];
            var drawn = earlier + (int)(Chance(place.Hash, series.Count) * units.Fresh[place.Unit]);
            return new Repeat(place.Hash, scale.Observe(series.First(earlier)), scale.Observe(series, drawn));
        });
    }

    public static Repeat[] Merge(Repeat[] first, Repeat[] second) => [.. first.Concat(second).Order().Take(SampleSize)];

    public static Packer Pack(Packer file, Repeat[] repeats) =>
        file.Add<ulong>([.. repeats.Select(repeat => repeat.Hash)])
            .Add<int>([.. repeats.Select(repeat => repeat.Earlier.Length)])
            .Add<Observation>([.. repeats.SelectMany(repeat => repeat.Earlier.Append(repeat.Fresh))]);

    public static Repeat[] Unpack(Unpacker file)
    {
        var hashes = file.Array<ulong>();
        var counts = file.Array<int>();
        var values = file.Array<Observation>();
        var end = 0;
        return [.. hashes.Zip(counts, (hash, count) =>
            {
                var start = end;
                end += count + 1;
                return new Repeat(hash, values[start..(end - 1)], values[end - 1]);
            })];
    }

    /// <summary>A uniform number that is fixed by the unit and the stage, to break the ties of counts.</summary>
    public double TieBreak() => Chance(Hash, -1 - Fresh.Stage);

    public int CompareTo(Repeat other) => Hash.CompareTo(other.Hash);

    private static double Chance(ulong hash, int occasion) => UnitHash.Lottery(unchecked((long)hash + occasion));

    private readonly record struct Place(ulong Hash, int Unit) : IHashed<Place>
    {
        public int CompareTo(Place other) => Hash.CompareTo(other.Hash);
    }
}
