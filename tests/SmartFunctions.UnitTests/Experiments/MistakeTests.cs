using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Files that are well formed, and wrong. One unit in 25 is a signal.</summary>
public sealed class MistakeTests : IDisposable
{
    private const int Units = 2000;

    private readonly Workspace work = new();

    [Theory]
    [InlineData(2000, 3)]
    [InlineData(100, 4)]
    [InlineData(2000, 1)]
    public async Task Parts_that_overlap_are_refused_by_name(int overlap, int decimals)
    {
        var experiment = await work.InitAsync("""{"shards": 3, "accept": ["overlapping-parts"]}""");
        var rows = Array.ConvertAll(Measure(1, null), row => row with { Value = Math.Round(row.Value, decimals) });
        var outcome = await SmartAsync(
            "stage",
            experiment,
            Write("a.csv", rows),
            Write("b.csv", rows[..overlap].Reverse())
        );
        Assert.Matches("a.csv, .*b.csv: its rows look like copies of each other", outcome.Refused());
        Assert.Equal(0, (await ManifestAsync(experiment)).ClosedStages);
    }

    [Theory]
    [InlineData("{}", 3)]
    [InlineData("""{"noise": "gaussian"}""", 15)]
    public async Task Yesterdays_file_is_refused_however_it_was_sorted_and_saved(string settings, int decimals)
    {
        var experiment = await StartAsync(settings);
        var again = Measure(1, null)
            .OrderBy(row => row.Value)
            .Select(row => row with { Value = Math.Round(row.Value, decimals) });
        Assert.Contains(
            "copies of stage 1",
            (await SmartAsync("stage", experiment, Write("again.csv", again))).Refused(),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("counts")]
    [InlineData("whole")]
    [InlineData("halves")]
    [InlineData("floor")]
    public async Task Values_that_tie_by_chance_are_replicates(string kind)
    {
        var experiment = await work.InitAsync("""{"maxStages": 4}""");
        var manifest = await work.CarryAsync(experiment, (stage, active) =>
        {
            var rows = Measure(stage, active).Concat(Measure(-stage, active)).ToArray();
            return ParquetExport.Writer.ToBytesAsync(
                new("unit", Array.ConvertAll(rows, row => row.Unit)),
                new("value", Array.ConvertAll(rows, row => kind switch
                        {
                            "counts" => Math.Round(Math.Pow(Math.Max(0, 1.2 + (row.Value / 2)), 2)),
                            "whole" => Math.Round(row.Value),
                            "halves" => Math.Round(2 * row.Value) / 2,
                            _ => row.Unit % 20 == 1 ? -1.2345 : row.Value,
                        }))
            );
        });
        Assert.Equal(ExperimentState.Complete, manifest.State);
    }

    [Theory]
    [InlineData("{}", 0.001, 0, "factor of about 0.001")]
    [InlineData("{}", 10, 0, "factor of about 1")]
    [InlineData("{}", 1, 20, "offset of about 20")]
    [InlineData("{}", -1, 0, "changed sign")]
    [InlineData("""{"noise": "gaussian", "direction": "up"}""", 0.001, 0, "factor of about 0.00")]
    [InlineData("""{"noise": "gaussian", "direction": "up"}""", -1, 0, "changed sign")]
    public async Task A_stage_in_other_units_is_refused_with_what_it_looks_like(
        string settings,
        double factor,
        double offset,
        string words
    )
    {
        var experiment = await StartAsync(settings);
        var rows = Measure(2, await ActiveAsync(experiment))
            .Select(row => row with { Value = (row.Value * factor) + offset });
        Assert.Contains(
            words,
            (await SmartAsync("stage", experiment, Write("2.csv", rows))).Refused(),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("{}")]
    [InlineData("""{"direction": "up"}""")]
    public async Task Shuffled_ids_are_refused_until_forced_and_then_nothing_is_trusted(string settings)
    {
        var experiment = await StartAsync(settings);
        var rows = Measure(2, await ActiveAsync(experiment));
        var units = Array.ConvertAll(rows, row => row.Unit);
        Draws.From(1).Shuffle(units);
        var file = Write("2.csv", rows.Zip(units, (row, unit) => row with { Unit = unit }));
        Assert.Matches("shuffled ids.*--force", (await SmartAsync("stage", experiment, file)).Refused());

        var forced = await SmartAsync("stage", experiment, file, "--force");
        Assert.Contains("warning (forced-stage)", forced.Messages, StringComparison.Ordinal);
        Assert.False((await ManifestAsync(experiment)).ExpectedIsTrusted);
    }

    [Theory]
    [InlineData("down", true)]
    [InlineData("up", false)]
    public async Task Signals_on_the_excluded_side_are_pointed_out(string direction, bool warns)
    {
        var manifest = await work.CarryAsync(await work.InitAsync($$"""{"direction": "{{direction}}"}"""), Lab(5000));
        Assert.Equal(warns, manifest.Warnings.Any(warning => warning.Code == "wrong-direction"));
    }

    [Fact]
    public async Task Rows_of_new_units_are_named_with_the_way_to_add_them()
    {
        var experiment = await StartAsync("{}");
        var outcome = await SmartAsync(
            "stage",
            experiment,
            Write("2.csv", Measure(2, await ActiveAsync(experiment)).Append(new Row(9999, 1)))
        );
        Assert.Matches("new units.*'9999'.*undo back to it.*set accept to new-units", outcome.Refused());
    }

    [Theory]
    [InlineData("learned")]
    [InlineData("gaussian")]
    public async Task One_unit_with_20000_rows_leaves_the_null_where_it_is(string noise)
    {
        var experiment = await work.InitAsync($$"""{"noise": "{{noise}}"}""");
        var random = Draws.From(1);
        var many = Enumerable.Range(0, 20_000).Select(_ => new Row(1, 0.6 + (0.3 * random.Gaussian())));
        (await SmartAsync("stage", experiment, Write("1.csv", Measure(1, null).Concat(many)))).Succeeded();
        var model = (await ManifestAsync(experiment)).Model!;
        Assert.Equal(0, model.NullMean, 0.08);
        Assert.Equal(1, model.NullSd, 0.08);
    }

    [Fact]
    public async Task A_unit_past_the_limit_of_rows_is_named()
    {
        var many = Enumerable.Range(0, Limits.UnitRows).Select(row => new Row(7, row));
        var outcome = await SmartAsync("stage", await work.InitAsync(), Write("1.csv", Measure(1, null).Concat(many)));
        Assert.Contains("unit '7' has 100,001 rows, over the limit", outcome.Refused(), StringComparison.Ordinal);
    }

    public void Dispose() => work.Dispose();

    private static Row[] Measure(int stage, Ids? active) =>
        [
            .. (active?.Keys ?? Enumerable.Range(0, Units).Select(unit => (long)unit)).Select(unit => new Row(
                unit,
                (unit % 25 == 0 ? 3 : 0) + Draws.From(unit, stage).Gaussian()
            )),
        ];

    private string Write(string name, IEnumerable<Row> rows) =>
        work.Write(name, string.Join('\n', rows.Select(row => $"{row.Unit},{row.Value}").Prepend("unit,value")));

    private async Task<string> StartAsync(string settings)
    {
        var experiment = await work.InitAsync(settings);
        (await SmartAsync("stage", experiment, Write("1.csv", Measure(1, null)))).Succeeded();
        return experiment;
    }

    private sealed record Row(long Unit, double Value);
}
