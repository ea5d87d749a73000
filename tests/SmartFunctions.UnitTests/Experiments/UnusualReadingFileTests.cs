using System.Globalization;
using MathNet.Numerics;
using SmartFunctions.Core;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Folder experiments and replays of values that are not bell-shaped.</summary>
public sealed class UnusualReadingFileTests : IDisposable
{
    private const int Units = 2000;

    private readonly Workspace work = new();

    [Fact]
    public async Task Censored_values_give_the_decisions_of_the_library_in_any_number_of_shards()
    {
        static double Read(long unit, int stage) =>
            Math.Clamp(Math.Round(3 + (unit % 25 == 0 ? 3 : 0) + Draws.From(unit, stage).Gaussian()), 1, 5);
        var experiment = await work.InitAsync("""{"shards": 3, "maxStages": 5}""");
        var manifest = await work.CarryAsync(experiment, Collect(Read));
        var screen = Core.Screens.Run(Units, new() { MaxStages = 5 }, (unit, stage, _) => Read(unit, stage));

        Assert.Equal((1, 5, 1), (manifest.Model!.Floor, manifest.Model.Ceiling, manifest.Model.Step));
        Assert.Equal(
            screen.Results().Where(result => result.Decision == Decision.Signal).Select(result => result.Unit),
            (await SignalsAsync(experiment)).Order()
        );
        Assert.Contains(
            "censored at a ceiling of 5",
            (await SmartAsync("status", experiment)).Succeeded(),
            StringComparison.Ordinal
        );
    }

    /// <summary>Later stages hold the same zeros of the same units, byte for byte.</summary>
    [Fact]
    public async Task A_stage_in_which_no_event_happens_again_is_no_second_delivery()
    {
        var experiment = await work.InitAsync("""{"direction": "up"}""");
        var manifest = await work.CarryAsync(experiment, Collect((_, _) => 0));
        Assert.Equal(Verdict.None, manifest.Verdict);
        Assert.InRange(manifest.Measurements, 2 * Units, 5 * Units);
    }

    /// <summary>Most of a later stage's units are signals, so its zeros alone would look like a code.</summary>
    [Fact]
    public async Task Zeros_that_stage_one_was_full_of_are_no_code_later()
    {
        static double Sell(long unit, int stage) =>
            Draws.From(unit, stage) is var random && random.NextDouble() < (unit % 10 == 0 ? 0.8 : 0.02)
                ? 50 + (5 * random.Gaussian())
                : 0;
        var experiment = await work.InitAsync();
        await work.CarryAsync(experiment, Collect(Sell));
        Assert.InRange((await SignalsAsync(experiment)).Count(unit => unit % 10 == 0), 180, 200);
    }

    [Fact]
    public async Task One_negative_outcome_does_not_make_a_code_of_the_zeros()
    {
        static double Read(long unit, int stage) =>
            (unit, stage) == (0, 2) ? -1
            : unit % 25 == 0 ? 1
            : 0;
        var experiment = await work.InitAsync("""{"direction": "up", "maxStages": 2}""");
        Assert.Equal(2, (await work.CarryAsync(experiment, Collect(Read))).ClosedStages);
    }

    /// <summary>
    /// A well saturates 1.5 standard deviations above the null, and one compound in 25 reads 4 above it.
    /// </summary>
    [Theory]
    [InlineData("OVRFLW")]
    [InlineData("1150")]
    public async Task Saturated_wells_are_hits(string saturated)
    {
        var experiment = await work.InitAsync(
            """{"input": "plates", "direction": "up", "maxStages": 1, "log": false}"""
        );
        string Plates(int repeat) =>
            "plate,well,unit,value\n"
            + string.Join(
                '\n',
                Enumerable
                    .Range(0, 5 * 384)
                    .Select(unit =>
                    {
                        var reading = 1000 + (100 * ((unit % 25 == 0 ? 4 : 0) + Draws.From(unit, repeat).Gaussian()));
                        var cell = reading > 1150 ? saturated : reading.ToString("F1", CultureInfo.InvariantCulture);
                        return $"p{unit / 384}r{repeat},{(char)('A' + (unit % 384 / 24))}{1 + (unit % 24)},{unit},{cell}";
                    })
            );
        (
            await SmartAsync([
                "stage",
                experiment,
                .. Enumerable.Range(0, 4).Select(repeat => work.Write($"{repeat}.csv", Plates(repeat))),
            ])
        ).Succeeded();

        var found = (await SignalsAsync(experiment)).ToLookup(unit => unit % 25 == 0);
        Assert.InRange(found[true].Count(), 70, 77);
        Assert.InRange(found[false].Count(), 0, 9);
    }

    /// <summary>
    /// The fit once took the signals of the high scores for their noise, and then cost 1.8 values a unit.
    /// </summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_covariate_that_marks_many_signals_is_not_taken_for_noise(int seed)
    {
        var random = Draws.From(seed);
        double[] scores = [.. Enumerable.Range(0, 20_000).Select(_ => random.Gaussian())];
        var effects = Array.ConvertAll(scores, score =>
            random.NextDouble() < SpecialFunctions.Logistic((2.4 * score) - 4) ? 2 : 0
        );
        var screen = new Screen<int>(
            Enumerable.Range(0, scores.Length),
            new() { Noise = Noise.Gaussian, Direction = Direction.Up }
        );
        while (!screen.IsComplete)
        {
            screen.Tell(
                screen
                    .Ask()
                    .Select(unit => new Measurement<int>(unit, effects[unit] + random.Gaussian())
                    {
                        Covariates = [scores[unit]],
                    })
            );
        }

        Assert.InRange((double)screen.Measurements / scores.Length, 1, 1.65);
        Assert.True(screen.ExpectedIsTrusted);
    }

    [Fact]
    public async Task A_replay_leaves_units_without_any_value_undecided()
    {
        string Cell(int unit, int column) =>
            unit < 30
                ? ""
                : FormattableString.Invariant($"{(unit % 25 == 0 ? 6 : 0) + Draws.From(unit, column).Gaussian():F3}");
        string Row(string first, Func<int, string> cell) =>
            string.Join(',', Enumerable.Range(1, 10).Select(cell).Prepend(first));
        var rows = Enumerable.Range(0, Units).Select(unit => Row($"{unit}", column => Cell(unit, column)));
        var study = work.Write("study.csv", string.Join('\n', rows.Prepend(Row("unit", column => $"r{column}"))));
        var experiment = Path.ChangeExtension(study, null);
        (await SmartAsync("replay", study, "--out", experiment, "--direction", "up")).Succeeded();

        var manifest = await ManifestAsync(experiment);
        Assert.Equal((30, true), (manifest.Counts.Undecided, manifest.ExpectedIsTrusted));
    }

    /// <summary>Each column has a level of its own, so a value from another would look like an effect.</summary>
    [Fact]
    public async Task A_replay_fills_no_gap_from_another_column()
    {
        string Cell(int unit, int column) =>
            Draws.From(unit, column) is var random && random.NextDouble() < 0.3
                ? ""
                : FormattableString.Invariant($"{(unit % 25 == 0 ? 3 : 0) + (column % 2) + random.Gaussian():F3}");
        string Row(string first, Func<int, string> cell) =>
            string.Join(',', Enumerable.Range(1, 10).Select(cell).Prepend(first));
        var rows = Enumerable.Range(0, Units).Select(unit => Row($"{unit}", column => Cell(unit, column)));
        var study = work.Write("study.csv", string.Join('\n', rows.Prepend(Row("unit", column => $"r{column}"))));
        (
            await SmartAsync("replay", study, "--out", work.At("x"), "--direction", "up", "--max-stages", "1")
        ).Succeeded();

        Assert.All(Result.Parse(await ResultsAsync(work.At("x"))), result =>
            Assert.Equal(Cell(int.Parse(result.Unit, null), 1).Length > 0 ? 1 : 0, result.Measurements)
        );
    }

    [Fact]
    public async Task A_repeat_in_which_every_test_passes_is_no_constant_column()
    {
        var rows = Enumerable
            .Range(0, 200)
            .Select(unit => $"t{unit},1,{(unit % 20 == 0 ? 0 : 1)},1,{(unit % 40 == 0 ? 0 : 1)}");
        var study = work.Write("study.csv", string.Join('\n', rows.Prepend("unit,r1,r2,r3,r4")));
        var outcome = await SmartAsync("replay", study, "--out", work.At("x"));
        outcome.Succeeded();
        Assert.Contains("Repeats: r1, r2, r3, r4.", outcome.Messages, StringComparison.Ordinal);
    }

    public void Dispose() => work.Dispose();

    private static Collector Collect(Func<long, int, double> read) =>
        (stage, active) =>
        {
            var units = active?.Keys ?? [.. Enumerable.Range(0, Units).Select(unit => (long)unit)];
            return ParquetExport.Writer.ToBytesAsync([
                new("unit", units),
                new("value", Array.ConvertAll(units, unit => read(unit, stage))),
            ]);
        };

    private static async Task<int[]> SignalsAsync(string experiment) =>
        [
            .. Result
                .Parse(await ResultsAsync(experiment))
                .Where(result => result.Decision == "signal")
                .Select(result => int.Parse(result.Unit, null)),
        ];
}
