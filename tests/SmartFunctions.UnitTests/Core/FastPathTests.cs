using CsCheck;
using SmartFunctions.Core;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>Each shortcut for large stages gives exactly what the plain way gives.</summary>
public class FastPathTests
{
    private static readonly Gen<long[]> Keys = Gen.Long.Array[0, 70];

    [Fact]
    public void Vectors_of_keys_are_sharded_and_drawn_as_single_keys_are() =>
        Seeded.Check(Gen.Select(Keys, Gen.Int[1, 2000], Gen.Double[0, 0.3]), item =>
        {
            var (keys, shards, share) = item;
            var found = new int[keys.Length];
            var highest = (ulong)(share * ulong.MaxValue);

            UnitHash.Shards(keys, shards, found);

            Assert.Equal(keys.Select(key => UnitHash.Shard(key, shards)), found);
            Assert.Equal(
                keys.TakeWhile(key => UnitHash.Of(key) > highest).Count(),
                UnitHash.NextUpTo(keys, 0, highest)
            );
            Assert.Equal(
                keys.TakeWhile(key => UnitHash.Lottery(key) >= share).Count(),
                UnitHash.NextDrawn(keys, 0, share)
            );
        });

    [Fact]
    public void A_sample_holds_the_smallest_hashes_even_when_units_come_many_times() =>
        Seeded.Check(Gen.Select(Gen.Int[0, 400].Array[0, 2000], Gen.Int[1, 40]), item =>
        {
            var (units, size) = item;
            var all = Array.ConvertAll(units, unit => new Drawn(UnitHash.Of(unit), unit));
            var sample = new HashSample<Drawn>(size);

            sample.AddRange(all);

            Assert.Equal(all.Order().Take(size), sample.ToArray());
        });

    [Fact]
    public void Histograms_by_decision_count_each_unit_once() =>
        Seeded.Check(Gen.Select(Gen.Int[0, 50], Gen.Enum<Decision>()).Array[0, 300], units =>
        {
            var histograms = ScoreHistogram.ByDecision(
                Array.ConvertAll(units, unit => unit.Item1),
                Array.ConvertAll(units, unit => unit.Item2)
            );

            var counted = histograms.SelectMany(
                (histogram, decision) =>
                    histogram.Scores.Zip(histogram.Counts, (score, count) => ((score, (Decision)decision), (int)count))
            );
            Assert.Equal(units.CountBy(unit => unit).Select(each => (each.Key, each.Value)).Order(), counted.Order());
        });

    [Fact]
    public void Many_pairs_of_values_get_the_scores_that_they_get_a_few_at_a_time()
    {
        const int Count = 30_000;
        var noise = new NoiseShape(0.1, 0.9, 0.1)
        {
            ScaleVariance = 0.1,
            TypicalVariance = 1,
            Levels = [default, new(Shift: -0.1, LogScale: 0, Links: [0.3]), new(Shift: 0.2, LogScale: 0.3)],
        };
        var model = Model.TwoGroups(noise, 0.1, [new Atom(2, 0, IsSignal: true, 1)]) with
        {
            BySize = true,
            SeparateValues = true,
        };
        var random = Draws.From(1);
        var units = new UnitHistories(
            Array.ConvertAll(Arrays.Counting(Count), unit => (long)unit),
            new Decision[Count],
            Array.ConvertAll(Arrays.Counting(Count + 1), unit => 2 * unit),
            Array.ConvertAll(Arrays.Counting(2 * Count), row => random.Gaussian() * (row % 101 == 0 ? 9 : 0.5)),
            []
        )
        {
            Stages = Array.ConvertAll(Arrays.Counting(2 * Count), row => (ushort)(row % 2 * random.Next(1, 3))),
        };
        var scale = new Scale(Centre: 0, Spread: 1, TypicalError: 1);
        var few = Arrays.Counting(Count).Chunk(1000).Select(some => units.Select(some)).ToList();

        Assert.True(PairScores.Suits(model, units));
        Assert.False(PairScores.Suits(model, few[0]));
        Assert.Equal(
            few.SelectMany(new ScoreTable(model, scale).ScoreAll),
            new ScoreTable(model, scale).ScoreAll(units)
        );
    }
}
