using SmartFunctions.Core.Fitting;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Reports;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

public sealed class RepeatAndCovariateTests : IDisposable
{
    private const int Units = 20_000;
    private const string Gaussian = """ "noise": "gaussian", "direction": "up" """;

    private readonly Workspace work = new();

    [Theory]
    [InlineData("values", null)]
    [InlineData("plates", "pick-list.csv")]
    [InlineData("fits", "tiles.csv")]
    public async Task Every_form_of_the_active_set_has_repeats_only_when_they_are_allowed(string kind, string? export)
    {
        foreach (var most in (int[])[1, 6])
        {
            var experiment = await work.InitAsync($$"""{ {{SampleInputs.Settings(kind)}}, "maxRepeats": {{most}} }""");
            var manifest = await work.CarryAsync(experiment, SampleInputs.Collect(kind), stages: 1);
            var stored = Asked.Read(InputFile.Local(Path.Join(experiment, manifest.ActiveSet.Single())));
            Assert.Equal(manifest.Repeats, stored.Repeats?.Sum());
            Assert.Equal(most > 1, stored.Repeats?.All(repeats => repeats is >= 1 and <= 6) ?? false);
            var printed = await (
                export is null ? SmartAsync("active", experiment) : SmartAsync("export", experiment, export)
            );
            Assert.Equal(most > 1, printed.Succeeded().Split('\n')[0].EndsWith(",repeats", StringComparison.Ordinal));
        }
    }

    [Fact]
    public async Task A_collector_that_sends_more_or_fewer_rows_than_asked_loses_none()
    {
        var experiment = await work.InitAsync($$"""{ {{Gaussian}}, "maxRepeats": 6, "maxStages": 3 }""");
        var sample = new ValueSample(5000, seed: 1);
        var sent = 0;
        var manifest = await work.CarryAsync(experiment, (stage, active) =>
        {
            var rows = sample.Measure(
                active?.Keys.SelectMany(unit => Enumerable.Repeat(unit, unit % 2 == 0 ? 1 : 9)).ToArray(),
                stage
            );
            sent += rows[0].Values.Length;
            return ParquetExport.Writer.ToBytesAsync(rows);
        });
        Assert.Equal(sent, manifest.Measurements);
    }

    [Fact]
    public async Task Covariates_of_each_kind_take_their_own_roles_for_any_shards_and_save_measurements()
    {
        const string Columns = """ "columns": {"covariates": ["family", "score", "depth", "serial"]} """;
        var experiment = await work.InitAsync($"{{ {Gaussian}, {Columns} }}");
        var manifest = await work.CarryAsync(experiment, Collect());
        var report = await Report.GatherAsync(await new FolderExperiment(experiment).OpenAsync());
        Assert.Equal(
            ["family Chance", "score Chance", "depth Noise"],
            report.Covariates.Where(bar => bar.Ratio > 1).Select(bar => $"{bar.Name} {bar.Role}")
        );

        var results = Result.Parse(await ResultsAsync(experiment));
        var declared = results.ToLookup(
            row => IsSignal(long.Parse(row.Unit, null)),
            row => row.Decision == "signal" ? 1 : 0
        );
        Assert.InRange((double)declared[false].Sum() / manifest.Counts.Signal, 0, 0.07);
        Assert.InRange(declared[true].Average(), 0.925, 1);
        var without = await work.CarryAsync(await work.InitAsync($"{{ {Gaussian} }}"), Collect());
        Assert.InRange(manifest.Measurements - Units, 0, 0.8 * (without.Measurements - Units));

        var sharded = Result.Parse(
            await work.RunAsync($$"""{ {{Gaussian}}, {{Columns}}, "shards": 5 }""", Collect(reversed: true))
        );
        Assert.Equal(results.OrderBy(row => row.Unit), sharded.OrderBy(row => row.Unit));
    }

    [Fact]
    public async Task A_covariate_that_is_absent_or_changes_in_most_rows_is_refused()
    {
        var experiment = await work.InitAsync("""{"columns": {"covariates": ["score"]}}""");
        var bare = work.Write("1.csv", "unit,value\na,1\n");
        Assert.Contains(
            "no column 'score'",
            (await SmartAsync("stage", experiment, bare)).Refused(),
            StringComparison.Ordinal
        );
        Assert.DoesNotContain(
            "odd-ids",
            (await work.CarryAsync(experiment, Collect(), stages: 2)).Warnings.Select(warning => warning.Code)
        );

        var changed = work.Write("3.parquet", await Collect(drift: 1)(3, await ActiveAsync(experiment)));
        Assert.Contains(
            "out of line",
            (await SmartAsync("stage", experiment, changed)).Refused(),
            StringComparison.Ordinal
        );
        (await SmartAsync("amend", experiment, "--accept", "mixed-ids")).Succeeded();
        Assert.Contains(
            "(odd-ids)",
            (await SmartAsync("stage", experiment, changed)).Messages,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Replay_takes_covariates_and_follows_repeats()
    {
        var random = Draws.From(1);
        var rows = Enumerable
            .Range(0, 4000)
            .Select(unit =>
                $"{unit},{Family(unit)},{string.Join(',', Enumerable.Range(0, 9).Select(_ => (IsSignal(unit) ? 2.5 : 0) + random.Gaussian()))}"
            );
        var study = work.Write("study.csv", string.Join('\n', rows.Prepend("unit,family,a,b,c,d,e,f,g,h,i")));
        (
            await SmartAsync(
                "replay",
                study,
                "--out",
                work.At("x"),
                "--covariate-columns",
                "family",
                "--max-repeats",
                "4",
                "--max-stages",
                "3"
            )
        ).Succeeded();
        Assert.InRange(Result.Parse(await ResultsAsync(work.At("x"))).Max(row => row.Measurements), 4, 9);
        Assert.Contains(
            (await Report.GatherAsync(await new FolderExperiment(work.At("x")).OpenAsync())).Covariates,
            bar => bar is { Role: CovariateRole.Chance, Ratio: > 2 }
        );
    }

    public void Dispose() => work.Dispose();

    private static string Family(long unit) =>
        (unit % 10) switch
        {
            0 => "kinase",
            1 => "",
            var other => $"family {other}",
        };

    private static double Score(long unit) => Draws.From(unit, -1).Gaussian();

    private static double Depth(long unit) => Draws.From(unit, -2).NextDouble();

    /// <summary>Signals are common in one family, and at both ends of the score.</summary>
    private static bool IsSignal(long unit) =>
        Draws.From(unit).NextDouble() < (unit % 10 == 0 ? 0.12 : 0.012) * (Math.Abs(Score(unit)) > 1 ? 5 : 1);

    private static Collector Collect(bool reversed = false, double drift = 0) =>
        (stage, active) =>
        {
            long[] units = [.. active?.Keys ?? Enumerable.Range(0, Units).Select(unit => (long)unit)];
            Array.Reverse(reversed ? units : []);
            return (reversed ? CsvExport.Writer : ParquetExport.Writer).ToBytesAsync(
                new("unit", units),
                new(
                    "value",
                    Array.ConvertAll(units, unit =>
                        (IsSignal(unit) ? 2.5 : 0) + ((0.7 + (0.6 * Depth(unit))) * Draws.From(unit, stage).Gaussian())
                    )
                ),
                new("family", Array.ConvertAll(units, Family)),
                new("score", Array.ConvertAll(units, unit => unit % 50 == 7 ? double.NaN : Score(unit) + drift)),
                new("depth", Array.ConvertAll(units, Depth)),
                new("serial", Array.ConvertAll(units, unit => $"s{unit}"))
            );
        };
}
