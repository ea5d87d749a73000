using CsCheck;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.UnitTests.Core;

public class CompoundThresholdTests
{
    // Coarse steps make many ties, and the long lists reach the histogram's dense path.
    private static readonly Gen<(int[] Scores, double Level)> Cases = Gen.Select(
        Gen.OneOf(Gen.Int[-12, 12].Select(step => Score.Of(step / 2.0)), Gen.Int[0, Score.Highest]).Array[0, 6000],
        Gen.Double[0.001, 0.5]
    );

    [Fact]
    public void Example_1_of_the_paper_rejects_three()
    {
        int[] scores =
        [
            .. ((double[])[0.01, 0.055, 0.07, 0.10, 0.4, 0.9]).Select(t => Score.Of(Math.Log(t / (1 - t)))),
        ];
        var cut = CompoundThreshold.SignalCut(ScoreHistogram.Of(scores), 0.05);
        Assert.Equal(3, scores.Count(score => score <= cut));
    }

    [Fact]
    public void The_signal_cut_keeps_its_running_mean_and_agrees_with_a_plain_sort() => Seeded.Check(Cases, item =>
        {
            var cut = CompoundThreshold.SignalCut(ScoreHistogram.Of(item.Scores), item.Level);
            AssertLongestRun(
                [.. item.Scores.Order()],
                Score.NullProbability,
                item.Scores.Count(score => score <= cut),
                item.Level
            );
        });

    [Fact]
    public void The_null_cut_keeps_its_running_mean_and_agrees_with_a_plain_sort() => Seeded.Check(Cases, item =>
        {
            var cut = CompoundThreshold.NullCut(ScoreHistogram.Of(item.Scores), item.Level);
            AssertLongestRun(
                [.. item.Scores.OrderDescending()],
                Score.SignalProbability,
                item.Scores.Count(score => score >= cut),
                item.Level
            );
        });

    [Fact]
    public void Histograms_of_parts_add_up_to_that_of_the_whole() => Seeded.Check(Cases, item =>
        {
            var whole = ScoreHistogram.Of(item.Scores);
            var half = item.Scores.Length / 2;
            var sum = ScoreHistogram.Of(item.Scores.AsSpan(half)).Plus(ScoreHistogram.Of(item.Scores.AsSpan(0, half)));
            Assert.Equal(whole.Scores.Zip(whole.Counts), sum.Scores.Zip(sum.Counts));
        });

    private static void AssertLongestRun(int[] sorted, Func<int, double> error, int decided, double level)
    {
        var longest = 0;
        var sum = 0.0;
        for (var count = 1; count <= sorted.Length; count++)
        {
            sum += error(sorted[count - 1]);
            var endsTies = count == sorted.Length || sorted[count] != sorted[count - 1];
            longest = endsTies && sum / count <= level ? count : longest;
        }

        Assert.Equal(longest, decided);
        Assert.True(sorted[..decided].Sum(error) <= level * decided);
    }
}
