using SmartFunctions.Core;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Folder experiments whose units start late, are restated, retire and come back.</summary>
public sealed class DailyLifeTests : IDisposable
{
    private const string Tests = """ "input": "ab-cumulative", "minLift": 0.02 """;
    private const string Values = """ "noise": "gaussian", "null": {"mean": 0, "sd": 1} """;

    private readonly Workspace work = new();

    /// <summary>One test of 400 metrics, of which the miscounted one has no lift.</summary>
    private readonly PlatformSample one = new(Seed: 1)
    {
        MetricsPerTest = 400,
        LastStart = 1,
        Share = _ => 0.1,
    };

    private string Miscounted => $"test1|new|m{Enumerable.Range(0, 400).First(metric => one.LiftOf(1, metric) == 0)}";

    [Fact]
    public async Task Units_that_stage_1_did_not_have_are_named_and_decided_ones_are_not()
    {
        var experiment = await work.InitAsync($$"""{ {{Values}}, "shards": 3 }""");
        (await work.StageAsync(experiment, Rows(1, Units(0, 500)))).Succeeded();
        var second = Rows(2, [.. Units(0, 500), "late", "late"]);
        Assert.Contains(
            "2 row(s) are for new units, which stage 1 did not have and which would not be screened: 'late'.",
            (await work.StageAsync(experiment, second)).Refused(),
            StringComparison.Ordinal
        );

        (await SmartAsync("amend", experiment, "--accept", "new-units")).Succeeded();
        (await work.StageAsync(experiment, second)).Succeeded();
        Assert.StartsWith(
            "2 row(s) of stage 2",
            await WarningAsync(experiment, "unasked-rows"),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(false, 2, "signal")]
    [InlineData(false, 3, "signal")]
    [InlineData(true, 2, "active")]
    [InlineData(true, 3, "active")]
    public async Task A_win_that_was_a_miscount_is_contradicted_once_the_totals_are_right(
        bool rolling,
        int corrected,
        string decision
    )
    {
        var experiment = await work.InitAsync($$"""{ {{Tests}}, "rolling": "{{rolling}}" }""");
        (await work.StageAsync(experiment, one.Day(1, asked: null).Select(Blank).ToArray())).Succeeded();
        (await work.StageAsync(experiment, Inflated(one.Day(2), Miscounted))).Succeeded();
        Assert.Equal("win", (await ResultSheet.OfAsync(experiment))[Miscounted]["outcome"]);

        (await work.StageAsync(experiment, one.Day(corrected))).Succeeded();
        var result = (await ResultSheet.OfAsync(experiment, "--new"))[Miscounted];
        Assert.Equal((decision, "", "3"), (result["decision"], result["outcome"], result["contradicted"]));
        Assert.InRange(double.Parse(result["lift"], null), -0.02, 0.02);
        Assert.Contains(
            $"1 decision(s), most recently in stage 3: '{Miscounted}'.",
            await WarningAsync(experiment, "contradicted"),
            StringComparison.Ordinal
        );

        // Day 1 gives that metric no value, so that it is still active when it is miscounted.
        Column Blank(Column column) =>
            column.Name != "sum"
                ? column
                : column with
                {
                    Values = ((double[])column.Values)
                        .Zip(Names(one.Day(1)), (sum, name) => name == Miscounted ? double.NaN : sum)
                        .ToArray(),
                };
    }

    [Fact]
    public async Task A_day_on_which_every_treatment_was_miscounted_leaves_no_trace_once_it_is_over()
    {
        var experiment = await work.InitAsync($$"""{ {{Tests}}, "rolling": true }""");
        for (var day = 1; day <= 12; day++)
        {
            (await work.StageAsync(experiment, day == 4 ? Inflated(one.Day(day), null) : one.Day(day))).Succeeded();
        }

        var signals = (await ResultSheet.OfAsync(experiment))
            .Values.Where(row => row["decision"] == "signal")
            .ToArray();
        var real = signals.Count(row =>
            one.LiftOf(1, PlatformSample.Parse(row["unit"]).Metric) * double.Parse(row["lift"], null) > 0
        );
        Assert.InRange(real, 0.85 * Enumerable.Range(0, 400).Count(metric => one.LiftOf(1, metric) != 0), 400);
        Assert.InRange(signals.Length - real, 0, 6);
    }

    [Fact]
    public async Task A_stage_without_any_value_is_refused_unless_it_is_forced()
    {
        var experiment = await work.InitAsync($"{{ {Tests} }}");
        (await work.StageAsync(experiment, one.Day(1))).Succeeded();
        Column[] again = [.. one.Day(1).Reverse()];
        Assert.Contains(
            "bring no value",
            (await work.StageAsync(experiment, again)).Refused(),
            StringComparison.Ordinal
        );
        Assert.Equal(1, (await ManifestAsync(experiment)).ClosedStages);
        (await work.StageAsync(experiment, again, "--force")).Succeeded();
    }

    [Fact]
    public async Task Retired_units_end_undecided_and_no_amendment_reopens_them()
    {
        var experiment = await work.InitAsync($$"""{ {{Values}}, "shards": 2, "stageCapacity": 60 }""");
        (await work.StageAsync(experiment, Rows(1, [.. Units(0, 1000), "u*"], size: 2))).Succeeded();
        var before = await ManifestAsync(experiment);
        var active = (await ActiveAsync(experiment))!.Names();
        var chosen = Array.FindAll(active, unit => unit.StartsWith("u1", StringComparison.Ordinal));
        Assert.Contains(
            "no unit is named 'v*'",
            (await SmartAsync("retire", experiment, "u1*", "v*")).Refused(),
            StringComparison.Ordinal
        );
        (await SmartAsync("retire", experiment, "u1*", "--preview")).Succeeded();
        Assert.Equal(before.Version, (await ManifestAsync(experiment)).Version);

        Assert.StartsWith(
            $"Retires {chosen.Length} unit(s)",
            (await SmartAsync("retire", experiment, "u1*")).Messages,
            StringComparison.Ordinal
        );
        Assert.StartsWith(
            "Nothing changes.",
            (await SmartAsync("retire", experiment, chosen[0])).Messages,
            StringComparison.Ordinal
        );
        Assert.Equal(active.Except(chosen), (await ActiveAsync(experiment))!.Names());

        (await SmartAsync("amend", experiment, "--stage-capacity", "none")).Succeeded();
        Assert.Equal(chosen.Length, (await ManifestAsync(experiment)).Counts.Undecided);
        (await work.StageAsync(experiment, Rows(2, Units(0, 1000), size: 2))).Succeeded();
        var results = await AssertCountsAsync(experiment);
        Assert.Equal(
            chosen.Order(),
            results.Values.Where(row => row["retired"] == "1").Select(row => row["unit"]).Order()
        );
        Assert.DoesNotContain((await ManifestAsync(experiment)).Warnings, warning => warning.Code == "undecided");
    }

    [Fact]
    public async Task Retiring_every_active_unit_ends_an_experiment_with_none_parked()
    {
        var experiment = await work.InitAsync();
        await work.CarryAsync(experiment, Lab(2000), stages: 2);
        (await SmartAsync(["retire", experiment, .. (await ActiveAsync(experiment))!.Names()])).Succeeded();
        var manifest = await ManifestAsync(experiment);
        Assert.Equal((ExperimentState.Complete, 0), (manifest.State, manifest.Counts.Parked));
        await AssertCountsAsync(experiment);
    }

    [Theory]
    [InlineData("gaussian", 1, 6)]
    [InlineData("gaussian", 3, 6)]
    [InlineData("learned", 2, 4)]
    public async Task A_rolling_folder_of_any_shards_gives_the_results_of_the_library(
        string noise,
        int shards,
        int stages
    )
    {
        var experiment = await work.InitAsync(
            $$"""{"rolling": true, "noise": "{{noise}}", "shards": {{shards}}, "maxStages": 4, "retireAfter": 2}"""
        );
        var screen = new Screen<string>(
            [],
            new()
            {
                Rolling = true,
                Noise = Enum.Parse<Noise>(noise, true),
                MaxStages = 4,
                RetireAfter = 2,
            }
        );
        for (var stage = 1; stage <= stages; stage++)
        {
            // The first lot rests for three stages, and comes back with the other sign.
            var table = Rows(stage, Units(stage is >= 2 and <= 4 ? 300 : 0, 300 * stage), size: stage > 4 ? -6 : 6);
            (await work.StageAsync(experiment, table, "--force")).Succeeded();
            screen.Tell(((string[])table[0].Values).Zip((double[])table[1].Values));
        }

        var results = await AssertCountsAsync(experiment);
        Assert.Equal(screen.Counts, (await ManifestAsync(experiment)).Counts);
        Assert.All(screen.Results(), result =>
            Assert.Equal(
                $"{result.Decision} {result.Stage} {result.Joined} {result.Contradicted} {result.NullProbability}".ToLowerInvariant(),
                string.Join(
                        ' ',
                        ((string[])["decision", "stage", "joined", "contradicted", "null_probability"]).Select(name =>
                            results[result.Unit][name]
                        )
                    )
                    .ToLowerInvariant()
            )
        );
    }

    [Fact]
    public async Task After_many_days_the_state_is_small_and_an_old_metric_is_still_known()
    {
        var platform = new PlatformSample(Seed: 2)
        {
            MetricsPerTest = 4,
            DaysPerTest = 3,
            Share = _ => 0.3,
            LeastLift = 0.1,
        };
        var experiment = await work.InitAsync($$"""{ {{Tests}}, "rolling": true, "maxStages": 3, "retireAfter": 1 }""");
        for (var day = 1; day <= 97; day++)
        {
            (await work.StageAsync(experiment, platform.Day(day))).Succeeded();
        }

        var folder = Path.Join(experiment, (await ManifestAsync(experiment)).StateFolder);
        Assert.Equal(33, File.ReadAllText(Path.Join(folder, "state.json")).Split("closedAt").Length - 1);
        var before = await AssertCountsAsync(experiment);
        Assert.Equal(4 * 97, before.Count);

        // The first test's totals come again, one day further on.
        (await work.StageAsync(experiment, (platform with { DaysPerTest = 4, LastStart = 1 }).Day(4))).Succeeded();
        var after = await AssertCountsAsync(experiment);
        Assert.Equal(
            ("1", "4", ""),
            (
                after["test1|new|m0"]["joined"],
                after["test1|new|m0"]["measurements"],
                after["test1|new|m0"]["contradicted"]
            )
        );
        Assert.All(after.Values.Where(row => row["decision"] == "signal"), row => Assert.NotEmpty(row["outcome"]));

        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        Assert.Equal(before, await ResultSheet.OfAsync(experiment));
    }

    [Theory]
    [InlineData("""{"rolling": true, "input": "plates"}""", "only to input values and ab-cumulative")]
    [InlineData("""{"rolling": true, "budget": 100}""", "no budget")]
    [InlineData("""{"rolling": true, "columns": {"role": "r"}}""", "no controls or covariates")]
    [InlineData("""{"retireAfter": 3}""", "needs rolling")]
    public async Task Settings_that_cannot_roll_are_refused(string settings, string words) =>
        Assert.Contains(
            words,
            (await SmartAsync("init", work.At("x"), "--config", work.Write("x.json", settings))).Refused(),
            StringComparison.Ordinal
        );

    public void Dispose() => work.Dispose();

    private static string[] Units(int first, int end) =>
        [.. Enumerable.Range(first, end - first).Select(unit => $"u{unit}")];

    /// <summary>Every tenth unit is a signal.</summary>
    private static Column[] Rows(int stage, string[] units, double size = 3)
    {
        var random = Draws.From(stage);
        return
        [
            new("unit", units),
            new("value", Array.ConvertAll(units, unit => random.Gaussian() + (unit.EndsWith('0') ? size : 0))),
        ];
    }

    private static IEnumerable<string> Names(Column[] day) =>
        ((string[])day[1].Values).Zip((string[])day[2].Values, (arm, metric) => $"test1|{arm}|{metric}");

    /// <summary>The day with the totals of one treatment, or of all, counted 15% too high.</summary>
    private static Column[] Inflated(Column[] day, string? unit)
    {
        double[] factors =
        [
            .. Names(day)
                .Select(name =>
                    name == unit || (unit is null && name.Contains("new", StringComparison.Ordinal)) ? 1.15 : 1
                ),
        ];
        Column Scaled(Column column, int power) =>
            column with
            {
                Values = ((double[])column.Values)
                    .Zip(factors, (sum, factor) => sum * Math.Pow(factor, power))
                    .ToArray(),
            };
        return [.. day[..^2], Scaled(day[^2], 1), Scaled(day[^1], 2)];
    }

    private static async Task<string> WarningAsync(string experiment, string code) =>
        (await ManifestAsync(experiment)).Warnings.Single(warning => warning.Code == code).Message;

    /// <summary>The results have every unit once, where the manifest counts it.</summary>
    private static async Task<Dictionary<string, Dictionary<string, string>>> AssertCountsAsync(string experiment)
    {
        var results = await ResultSheet.OfAsync(experiment);
        Decision[] decisions =
        [
            .. results.Values.Select(row => Enum.Parse<Decision>(row["decision"], ignoreCase: true)),
        ];
        Assert.Equal((await ManifestAsync(experiment)).Counts, UnitCounts.Of(decisions));
        return results;
    }
}
