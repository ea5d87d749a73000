using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>Library screens whose first units are negative controls.</summary>
public class ControlTests
{
    private const int Units = 6000;

    [Fact]
    public void Ratios_that_rise_are_pooled_by_their_weights() =>
        Assert.Equal([0.5, 0.25, 0.25, 0], ControlFit.FallingRatios([(1, 2), (0, 3), (2, 5), (0, 1)]));

    /// <summary>The bounds are those of R's binom.test with a one-sided alternative.</summary>
    [Theory]
    [InlineData(0, 10, 0, 0.2588656)]
    [InlineData(3, 10, 0.08726443, 0.6066242)]
    [InlineData(10, 10, 0.7411344, 1)]
    public void The_share_declared_has_exact_bounds(int declared, int units, double low, double high)
    {
        var count = new ControlCount(units, declared);
        Assert.Equal(low, count.Low(0.95), 1e-6);
        Assert.Equal(high, count.High(0.95), 1e-6);
    }

    /// <summary>Of 10,000 nulls, one in 200 is declared: 50 false signals beside 950 true ones.</summary>
    [Fact]
    public void The_implied_rate_counts_the_false_signals_among_the_nulls() =>
        Assert.Equal(
            0.05,
            ControlResults.None.Plus(new(new(400, 2), new(0, 0))).Beside(10_950, 1000).Fpr!.Value,
            1e-12
        );

    [Fact]
    public void Controls_are_measured_as_samples_are_and_never_count_as_signals()
    {
        int[] positives = [.. Enumerable.Range(300, 20)];
        var screen = Start(negatives: 300, positives);
        var asked = Finish(screen, (unit, random) =>
            (positives.Contains(unit) ? 6 : Effect(unit, 320)) + random.Gaussian()
        );

        var results = screen.Results();
        Assert.All(results.Take(320), result => Assert.Equal(Decision.Null, result.Decision));
        Assert.Equal(results.Count(result => result.Decision == Decision.Signal), screen.Counts.Signal);
        Assert.Equal(new ControlCount(20, 20), screen.Controls!.Positive);
        Assert.Equal(
            new ControlCount(300, results.Take(300).Count(result => result.IsDeclaredControl)),
            screen.Controls.Negative
        );
        Assert.Equal(asked, screen.Measurements);
        var ofNulls = results
            .Where(result => result.Unit >= 320 && Effect(result.Unit, 320) == 0)
            .Average(result => result.Measurements);
        Assert.Equal(ofNulls, results.Take(300).Average(result => result.Measurements), 0.2);
        Assert.Empty(screen.Warnings);
    }

    [Fact]
    public void Controls_find_the_null_when_most_units_are_signals()
    {
        static bool IsSignal(int unit) => unit >= 300 && unit % 5 < 3;
        var screen = Start(negatives: 300);
        Finish(screen, (unit, random) => (IsSignal(unit) ? 3 : 0) + random.Gaussian());

        AssertRates(screen, IsSignal, 0.065);
        Assert.True(screen.ExpectedIsTrusted);
    }

    [Fact]
    public void Controls_keep_a_lasting_bias_from_passing_for_signals()
    {
        static double Value(int unit, Random random) =>
            (2 * Effect(unit, 1000)) + Normal.Sample(Draws.From(unit), 0, 0.8) + random.Gaussian();
        var without = Start(negatives: 0);
        var with = Start(negatives: 1000);
        Finish(without, Value);
        Finish(with, Value);

        Assert.InRange(Rates(without, unit => Effect(unit, 1000) > 0).Fpr, 0.5, 1);
        AssertRates(with, unit => Effect(unit, 1000) > 0, 0.08);
    }

    [Theory]
    [InlineData(10, 1, 0, "controls-too-few")]
    [InlineData(500, 0.5, 0, "controls-unlike-samples")]
    [InlineData(500, 2, 0, "controls-unlike-samples")]
    [InlineData(500, 1, 1, "controls-unlike-samples")]
    public void Controls_that_are_of_no_use_get_a_warning_and_do_no_harm(
        int controls,
        double noise,
        double offset,
        string code
    )
    {
        var screen = Start(controls);
        Finish(screen, (unit, random) =>
            unit < controls ? offset + (noise * random.Gaussian()) : Effect(unit, controls) + random.Gaussian()
        );

        Screens.AssertWarns(code, screen);
        AssertRates(screen, unit => Effect(unit, controls) > 0, 0.08);
    }

    /// <summary>They are too few to teach the model, so only their count shows what it misses.</summary>
    [Fact]
    public void Controls_that_contradict_the_expected_rates_withdraw_the_trust()
    {
        var screen = Start(negatives: 30, [.. Enumerable.Range(30, 20)]);
        Finish(screen, (unit, random) => (unit < 6 ? 5 : Effect(unit, 50)) + random.Gaussian());

        Screens.AssertWarns("controls-disagree", screen);
        Screens.AssertWarns("positive-controls-missed", screen);
        Assert.False(screen.ExpectedIsTrusted);
    }

    /// <summary>
    /// One control in a hundred lies where a twentieth of the samples do, so 0.01 × 0.95 / 0.05 of those are null. All
    /// such controls are in one fold, whose own model must not know of them.
    /// </summary>
    [Fact]
    public void The_controls_tail_is_taken_from_the_signals_and_no_control_vouches_for_itself()
    {
        long[] keys = [.. Enumerable.Range(0, 10_000).Select(key => (long)key)];
        var high = keys.Where(key => UnitHash.Fold(key) == 2).Take(100).ToHashSet();
        var random = Draws.From(1);
        var controls = new UnitHistories(
            keys,
            new Decision[keys.Length],
            UnitHistories.OneEach(keys.Length),
            Array.ConvertAll(keys, key => (high.Contains(key) ? 8 : 0) + random.Gaussian()),
            []
        )
        {
            Roles = Array.ConvertAll(keys, _ => Role.Negative),
        };
        var scale = new Scale(0, 1, 1);
        var plain = Model.TwoGroups(NoiseShape.Standard, 0.05, [new Atom(8, 0, IsSignal: true, 1)]) with
        {
            BySize = true,
        };

        var model = ControlFit.Apply(plain, Summary.Of(controls, scale, keepValues: false));

        Assert.Equal(0.19, new Scorer(model).ChancesOf([new Observation(8, 1)]).False, 0.005);
        var scores = new ScoreTable(model, scale).ScoreAll(controls);
        Assert.All(high, key => Assert.InRange(Score.NullProbability(scores[key]), 0, 0.001));
    }

    [Fact]
    public void One_mislabelled_control_is_counted_and_does_no_harm()
    {
        var screen = Start(negatives: 100);
        Finish(screen, (unit, random) => (unit == 0 ? 4 : Effect(unit, 100)) + random.Gaussian());

        Assert.True(screen.Results()[0].IsDeclaredControl);
        AssertRates(screen, unit => Effect(unit, 100) > 0, 0.08);
    }

    [Fact]
    public void A_saved_screen_keeps_its_controls()
    {
        var screen = Start(negatives: 300);
        using var saved = new MemoryStream();
        screen.Save(saved);
        saved.Position = 0;
        var loaded = Screen<int>.Load(saved);
        Finish(screen, (unit, random) => Effect(unit, 300) + random.Gaussian());
        Finish(loaded, (unit, random) => Effect(unit, 300) + random.Gaussian());

        Assert.Equal(300, loaded.Controls!.Negative.Units);
        Assert.Equal(screen.Results(), loaded.Results());
    }

    [Fact]
    public void Controls_that_cannot_be_are_refused()
    {
        var screen = new Screen<int>(Enumerable.Range(0, 100));
        Assert.Contains(
            "control 100 is not",
            Assert.Throws<InputException>(() => screen.MarkControls([100])).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "unit 1 is both",
            Assert.Throws<InputException>(() => screen.MarkControls([1], [1])).Message,
            StringComparison.Ordinal
        );
    }

    private static double Effect(int unit, int controls) => unit < controls ? 0 : Screens.Effect(unit);

    private static Screen<int> Start(int negatives, int[]? positives = null)
    {
        var screen = new Screen<int>(Enumerable.Range(0, Units), new() { MaxStages = 10 });
        screen.MarkControls(Enumerable.Range(0, negatives), positives);
        return screen;
    }

    /// <summary>Returns the number of values that were asked for.</summary>
    private static long Finish(Screen<int> screen, Func<int, Random, double> measure)
    {
        var random = Draws.From(1);
        var asked = 0L;
        while (!screen.IsComplete)
        {
            asked += screen.Ask().Count;
            screen.Tell(screen.Ask().Select(unit => (unit, measure(unit, random))));
        }

        return asked;
    }

    private static (double Fpr, double Mdr) Rates(Screen<int> screen, Func<int, bool> isSignal)
    {
        var results = screen.Results();
        return (
            results
                .Where(result => result.Decision == Decision.Signal)
                .Average(result => isSignal(result.Unit) ? 0.0 : 1),
            results
                .Where(result => isSignal(result.Unit))
                .Average(result => result.Decision == Decision.Signal ? 0.0 : 1)
        );
    }

    private static void AssertRates(Screen<int> screen, Func<int, bool> isSignal, double most)
    {
        var (fpr, mdr) = Rates(screen, isSignal);
        Assert.InRange(fpr, 0, most);
        Assert.InRange(mdr, 0, most);
    }
}
