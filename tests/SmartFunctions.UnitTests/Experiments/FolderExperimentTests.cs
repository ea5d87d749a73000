using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

public sealed class FolderExperimentTests : IDisposable
{
    private const string Settings = """{"noise": "gaussian", "direction": "up"}""";

    private static readonly Collector Collect = Lab(2000);

    private readonly Workspace work = new();

    [Fact]
    public async Task Bad_files_are_named_and_change_nothing_and_the_corrected_one_is_accepted()
    {
        var experiment = await work.InitAsync(Settings);
        var good = await Collect(1, null);
        var before = Directory.GetFiles(experiment, "*", SearchOption.AllDirectories);
        (string Path, string Cause)[] bad =
        [
            (work.Write("empty.parquet", ""), "is empty"),
            (work.Write("cut.parquet", good[..(good.Length / 2)]), "truncated"),
            (
                work.Write("other.parquet", await ParquetExport.Writer.ToBytesAsync(new Column("unit", (long[])[1]))),
                "no column 'value'"
            ),
            (work.Write("header.csv", "unit,value\n"), "no rows"),
            (work.Write("flat.csv", "unit,value\na,1\nb,1\nc,1\n"), "constant"),
            (work.At("absent.csv"), "no such file"),
        ];
        foreach (var (path, cause) in bad)
        {
            Assert.Matches(
                $"^error: {System.Text.RegularExpressions.Regex.Escape(path)}: .*{cause}",
                (await SmartAsync("stage", experiment, path)).Refused()
            );
            Assert.Equal(before, Directory.GetFiles(experiment, "*", SearchOption.AllDirectories));
        }

        await work.CarryAsync(experiment, Collect);
        Assert.Equal(await work.RunAsync(Settings, Collect), await ResultsAsync(experiment));
    }

    [Fact]
    public async Task A_file_delivered_twice_counts_once_within_a_stage_and_across_stages()
    {
        var experiment = await work.InitAsync(Settings);
        var bytes = await Collect(1, null);
        (await SmartAsync("stage", experiment, work.Write("a", bytes), work.Write("b", bytes))).Succeeded();
        var again = await SmartAsync("stage", experiment, work.At("b"));
        Assert.Contains("counts once", again.Messages, StringComparison.Ordinal);
        Assert.Equal(
            (0, 2, 2000),
            await ManifestAsync(experiment) is var manifest
                ? (again.Code, manifest.Stage, manifest.Measurements)
                : default
        );
    }

    [Fact]
    public async Task Missing_units_stay_active_unasked_rows_decide_nothing_and_text_ids_match_integers()
    {
        var experiment = await work.InitAsync(Settings);
        var asked = (await work.CarryAsync(experiment, Collect, stages: 1)).Counts.Active;
        var ids = (await ActiveAsync(experiment))!.Names();
        var file = work.Write(
            "2",
            await ParquetExport.Writer.ToBytesAsync(
                new("unit", (string[])[ids[0], ids[0], ids[1], "0" + ids[2]]),
                new("value", (double[])[190, 200, double.NaN, 500])
            )
        );
        (await SmartAsync("amend", experiment, "--accept", "new-units")).Succeeded();
        (await SmartAsync("stage", experiment, file)).Succeeded();
        Assert.Equal(
            new RowCounts(Rows: 4, Used: 2, Unasked: 1, Missing: asked - 1),
            (await ManifestAsync(experiment)).LastStage
        );
        Assert.Equal(ids[1..], (await ActiveAsync(experiment))!.Names());
        Assert.Contains(Result.Parse(await ResultsAsync(experiment)), result =>
            result.Unit == ids[0] && result is { Decision: "signal", Stage: 2, Measurements: 3 }
        );
    }

    [Theory]
    [InlineData("unit,value\nx,1\n", "none of the 1 row(s) is for one of the")]
    [InlineData("unit,value,se\n1,1,1\n", "it has a column of standard errors (se), unlike stage 1")]
    public async Task A_later_file_that_does_not_belong_is_refused(string text, string cause)
    {
        var experiment = await work.InitAsync(Settings);
        await work.CarryAsync(experiment, Collect, stages: 1);
        Assert.Contains(
            cause,
            (await SmartAsync("stage", experiment, work.Write("2.csv", text))).Refused(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_Spark_folder_is_read_without_its_bookkeeping()
    {
        var experiment = await work.InitAsync(Settings);
        work.Write("out/part-00000.snappy.parquet", await Collect(1, null));
        work.Write(
            "out/part-00001.snappy.parquet",
            await ParquetExport.Writer.ToBytesAsync(
                new("unit", Array.Empty<long>()),
                new("value", Array.Empty<double>())
            )
        );
        Array.ForEach(
            [
                "_SUCCESS",
                ".part-00000.snappy.parquet.crc",
                "_started_1",
                "_committed_1",
                "_temporary/0/part-00002.parquet",
            ],
            name => work.Write($"out/{name}", "junk")
        );
        (await SmartAsync("stage", experiment, work.At("out"))).Succeeded();
        Assert.Equal(2000, (await ManifestAsync(experiment)).Measurements);
    }

    [Fact]
    public async Task The_verdict_says_whether_there_is_any_signal()
    {
        var some = await work.InitAsync(Settings);
        var none = await work.InitAsync(Settings);
        Assert.Equal(Verdict.Open, (await ManifestAsync(some)).Verdict);
        Assert.Equal(
            (Verdict.Found, Verdict.None),
            ((await work.CarryAsync(some, Collect)).Verdict, (await work.CarryAsync(none, Lab(2000, pi: 0))).Verdict)
        );
    }

    [Fact]
    public async Task A_cancelled_experiment_keeps_its_results_and_takes_no_more()
    {
        var experiment = await work.InitAsync(Settings);
        await work.CarryAsync(experiment, Collect, stages: 1);
        var results = await ResultsAsync(experiment);
        var next = work.Write("2", await Collect(2, await ActiveAsync(experiment)));
        (await SmartAsync("cancel", experiment)).Succeeded();
        Assert.Contains(
            "is cancelled",
            (await SmartAsync("stage", experiment, next)).Refused(),
            StringComparison.Ordinal
        );
        Assert.Equal((results, null), (await ResultsAsync(experiment), await ActiveAsync(experiment)));
    }

    [Fact]
    public async Task A_second_writer_is_turned_away()
    {
        var experiment = await work.InitAsync(Settings);
        using var held = new FolderStore(experiment).Lock();
        var outcome = await SmartAsync("stage", experiment, work.Write("1", await Collect(1, null)));
        Assert.Equal((1, true), (outcome.Code, outcome.Messages.Contains("in use", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Damaged_state_is_an_error_and_never_a_result()
    {
        var experiment = await work.InitAsync(Settings);
        await work.CarryAsync(experiment, Collect, stages: 1);
        var bytes = File.ReadAllBytes(Path.Join(experiment, "stages/2/open-0000.bin"));
        bytes[^20] ^= 1;
        File.WriteAllBytes(Path.Join(experiment, "stages/2/open-0000.bin"), bytes);
        Assert.Contains(
            "stages/2/open-0000.bin is damaged",
            (await SmartAsync("results", experiment)).Messages,
            StringComparison.Ordinal
        );
    }

    public void Dispose() => work.Dispose();

    [Theory]
    [InlineData("report.html")]
    [InlineData("stages/2/digest.json")]
    public async Task A_report_that_cannot_be_drawn_does_not_stop_the_experiment(string broken)
    {
        var experiment = await work.InitAsync();
        await work.CarryAsync(experiment, Lab(2000), stages: 1);
        var path = Path.Join(experiment, broken);
        File.Delete(path);
        Directory.CreateDirectory(path);

        var stage = await SmartAsync(
            "stage",
            experiment,
            work.Write("second", await Lab(2000)(2, await ActiveAsync(experiment)))
        );

        stage.Succeeded();
        await work.CarryAsync(experiment, Lab(2000));
        Assert.Equal(await work.RunAsync("{}", Lab(2000)), await ResultsAsync(experiment));
    }

    [Fact]
    public async Task Cancelling_counts_the_open_signals_as_missed()
    {
        var experiment = await work.InitAsync("""{"noise": "gaussian"}""");
        await work.CarryAsync(experiment, Lab(5000), stages: 1);

        (await SmartAsync("cancel", experiment)).Succeeded();

        var results = Result.Parse(await ResultsAsync(experiment));
        var missed = results.Where(row => row.Decision != "signal").Sum(row => 1 - row.NullProbability);
        var share = missed / results.Sum(row => 1 - row.NullProbability);
        Assert.InRange(share, 0.2, 1);
        Assert.Equal(share, (await ManifestAsync(experiment)).Expected.Mdr, 0.002);
    }
}
