using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.State;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

public sealed class CorrectionTests : IDisposable
{
    private static readonly Collector Collect = Lab(4000, pi: 0.04);

    private readonly Workspace work = new();

    [Theory]
    [InlineData("values")]
    [InlineData("plates")]
    [InlineData("ab-cumulative")]
    [InlineData("fits")]
    public async Task Undo_restores_each_earlier_stage_exactly_and_the_same_files_give_the_same_end(string kind)
    {
        var experiment = await work.InitAsync($"{{ {SampleInputs.Settings(kind)} }}");
        var collect = SampleInputs.Collect(kind);
        var earlier = new Stack<string>();
        for (var stages = 1; stages <= 3; stages++)
        {
            earlier.Push(await StandingAsync(experiment));
            await work.CarryAsync(experiment, collect, stages);
        }

        var end = await ResultsAsync(experiment);
        while (earlier.TryPop(out var standing))
        {
            (await SmartAsync("undo", experiment, "--yes")).Succeeded();
            Assert.Equal(standing, await StandingAsync(experiment));
        }

        Assert.Contains(
            "nothing to undo",
            (await SmartAsync("undo", experiment, "--yes")).Refused(),
            StringComparison.Ordinal
        );
        var manifest = await work.CarryAsync(experiment, collect, stages: 3);
        Assert.Equal(end, await ResultsAsync(experiment));
        Assert.Equal((3, 10), (manifest.Corrections.Length, manifest.Version));
    }

    [Theory]
    [InlineData("undo", "Takes back stage 1, with its 4,000 value(s)")]
    [InlineData("delete", "for good, with its 1 stage(s)")]
    public async Task Without_yes_the_change_is_only_described(string command, string words)
    {
        var experiment = await work.InitAsync();
        var before = await work.CarryAsync(experiment, Collect, stages: 1);
        Assert.Contains(words, (await SmartAsync(command, experiment)).Refused(), StringComparison.Ordinal);
        Assert.Equal(before.Version, (await ManifestAsync(experiment)).Version);
    }

    [Fact]
    public async Task An_undo_that_names_its_stage_takes_effect_once()
    {
        var experiment = await work.InitAsync();
        await work.CarryAsync(experiment, Collect, stages: 2);
        (await SmartAsync("undo", experiment, "--yes", "--stage", "2")).Succeeded();
        (await SmartAsync("undo", experiment, "--yes", "--stage", "2")).Refused();
        Assert.Equal(1, (await ManifestAsync(experiment)).ClosedStages);
    }

    [Fact]
    public async Task Undo_takes_back_a_cancellation_and_no_stage()
    {
        var experiment = await work.InitAsync();
        await work.CarryAsync(experiment, Collect, stages: 1);
        var standing = await StandingAsync(experiment);
        (await SmartAsync("cancel", experiment)).Succeeded();
        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        Assert.Equal(standing, await StandingAsync(experiment));
    }

    [Theory]
    [InlineData(""" "maxStages": 2 """, "--max-stages", "30")]
    [InlineData(""" "noise": "gaussian", "budget": 4200, "shards": 3 """, "--budget", "none")]
    [InlineData(""" "noise": "gaussian", "stageCapacity": 100 """, "--stage-capacity", "none")]
    public async Task Raising_a_limit_reopens_the_undecided_units_and_no_others(string limit, string flag, string value)
    {
        var experiment = await work.InitAsync($"{{ {limit} }}");
        var ended = await work.CarryAsync(experiment, Collect);
        var before = Result.Parse(await ResultsAsync(experiment)).ToLookup(row => row.Decision == "undecided");
        Assert.NotEmpty(before[true]);

        (await SmartAsync("amend", experiment, flag, value)).Succeeded();
        Assert.Equal(before[true].Select(row => row.Unit).Order(), (await ActiveAsync(experiment))!.Names().Order());
        var manifest = await work.CarryAsync(experiment, Collect);
        var after = Result.Parse(await ResultsAsync(experiment));
        Assert.Equal((4000, manifest.Measurements), (after.Length, after.Sum(row => row.Measurements)));
        Assert.Subset(
            after.Select(row => (row.Unit, row.Decision)).ToHashSet(),
            before[false].Select(row => (row.Unit, row.Decision)).ToHashSet()
        );
        Assert.Equal((0, true), (manifest.Counts.Undecided, manifest.Counts.Signal > ended.Counts.Signal));
        Assert.DoesNotContain("undecided", manifest.Warnings.Select(warning => warning.Code));
        Assert.InRange(manifest.Expected.Mdr, 0, 0.075);
    }

    [Fact]
    public async Task Lowering_a_limit_and_raising_it_again_changes_no_result()
    {
        const string Settings = """{"noise": "gaussian", "shards": 2}""";
        var experiment = await work.InitAsync(Settings);
        await work.CarryAsync(experiment, Collect, stages: 2);
        (await SmartAsync("amend", experiment, "--stage-capacity", "10")).Succeeded();
        Assert.Equal(10, (await ActiveAsync(experiment))!.Count);
        (await SmartAsync("amend", experiment, "--max-stages", "2")).Succeeded();
        Assert.Equal(ExperimentState.Complete, (await ManifestAsync(experiment)).State);
        (await SmartAsync("amend", experiment, "--max-stages", "30", "--stage-capacity", "none")).Succeeded();
        await work.CarryAsync(experiment, Collect);
        Assert.Equal(await work.RunAsync(Settings, Collect), await ResultsAsync(experiment));
    }

    [Theory]
    [InlineData("--max-stages", "2", "That ends the experiment")]
    [InlineData("--stage-capacity", "10", "Stage 3 now asks for 10 unit(s)")]
    public async Task An_amendments_preview_says_what_will_follow_and_writes_nothing(
        string flag,
        string limit,
        string consequence
    )
    {
        var experiment = await work.InitAsync("""{"shards": 2}""");
        await work.CarryAsync(experiment, Collect, stages: 2);
        var files = Directory.GetFiles(experiment, "*", SearchOption.AllDirectories).Order();

        var preview = (await SmartAsync("amend", experiment, flag, limit, "--preview")).Messages.Split('\n')[0];
        Assert.Equal(files, Directory.GetFiles(experiment, "*", SearchOption.AllDirectories).Order());
        Assert.Contains(consequence, preview, StringComparison.Ordinal);
        Assert.Equal(preview, (await SmartAsync("amend", experiment, flag, limit)).Messages.Split('\n')[0]);
    }

    [Fact]
    public async Task Only_limits_change_once_a_stage_has_closed()
    {
        var experiment = await work.InitAsync("""{"direction": "down"}""");
        await work.CarryAsync(experiment, Collect, stages: 1);
        Assert.Contains(
            "direction cannot change",
            (await SmartAsync("amend", experiment, "--direction", "up")).Refused(),
            StringComparison.Ordinal
        );
        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        (await SmartAsync("amend", experiment, "--direction", "up")).Succeeded();
        await work.CarryAsync(experiment, Collect);
        Assert.Equal(await work.RunAsync("""{"direction": "up"}""", Collect), await ResultsAsync(experiment));
    }

    [Fact]
    public async Task A_finished_experiment_of_format_1_can_be_undone_and_run_again()
    {
        await System.IO.Compression.ZipFile.ExtractToDirectoryAsync(
            Repository.At("tests/SmartFunctions.UnitTests/Experiments/format-1-352fb12.zip"),
            work.Folder
        );
        var experiment = work.At("values-finished/experiment");
        while ((await ManifestAsync(experiment)).ClosedStages > 1)
        {
            (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        }

        Assert.Equal(await ResultsAsync(work.At("values-after-1/experiment")), await ResultsAsync(experiment));
        Assert.Equal(
            ExperimentState.Complete,
            (await work.CarryAsync(experiment, SampleInputs.Collect("values"))).State
        );
    }

    [Fact]
    public async Task Delete_removes_the_experiment_even_after_a_kill_and_spares_other_files()
    {
        var experiment = await work.InitAsync();
        await work.CarryAsync(experiment, Collect, stages: 1);
        File.WriteAllText(Path.Join(experiment, "notes.txt"), "mine");

        // This is what a kill leaves just before the last file goes.
        await new Deletion().RunAsync(
            new FolderExperiment(experiment).OpenAsync,
            inbox: null,
            isPreview: false,
            version: null
        );
        File.Delete(Path.Join(experiment, "experiment.json"));
        Assert.Contains("half deleted", (await SmartAsync("results", experiment)).Refused(), StringComparison.Ordinal);
        (await SmartAsync("delete", experiment, "--yes")).Succeeded();
        Assert.Equal(["notes.txt"], Directory.GetFileSystemEntries(experiment).Select(Path.GetFileName));
    }

    public void Dispose() => work.Dispose();

    private static async Task<string> StandingAsync(string experiment) =>
        await ResultsAsync(experiment)
        + (await SmartAsync("active", experiment)).Succeeded()
        + string.Concat((await ManifestAsync(experiment)).Exports);
}
