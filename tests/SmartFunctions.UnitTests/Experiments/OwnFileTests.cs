using System.IO.Compression;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>People keep files of their own in an experiment's folder, and name outputs carelessly.</summary>
public sealed class OwnFileTests : IDisposable
{
    private const string Mine = "mine";

    private static readonly Collector Collect = Lab(2000);

    private readonly Workspace work = new();

    private string Folder => work.At("e");

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Every_command_leaves_the_files_that_it_did_not_write(bool areThereFirst)
    {
        string[] own =
        [
            ".lock",
            "corrections/2024-01.json",
            "events/1.json",
            "events/meeting.json",
            "manifest.json.tmp",
            "report.html",
            "stages/1/plate-map.csv",
            "stages/2/notes.json",
            "stages/2/readings.csv",
            "stages/3/raw/readings.bin",
            "stages/4/tiles.csv",
            "status.json",
            "work/1/day1.csv",
            "work/notes.txt",
        ];
        void WriteOwn() => Array.ForEach(own, path => work.Write($"e/{path}", Mine));
        if (areThereFirst)
        {
            WriteOwn();
        }

        (await SmartAsync("init", Folder)).Succeeded();
        WriteOwn();
        await work.CarryAsync(Folder, Collect, stages: 2);
        (await SmartAsync("undo", Folder, "--yes")).Succeeded();
        (await SmartAsync("amend", Folder, "--quiet-seconds", "5")).Succeeded();
        await work.CarryAsync(Folder, Collect);
        var report = (await SmartAsync("report", Folder)).Succeeded().Trim();
        (await SmartAsync("clean", Folder, "--keep", "0", "--yes")).Succeeded();
        (await SmartAsync("copy", Folder, work.At("copy"))).Succeeded();

        Assert.Equal(Path.Join(Folder, "smart-report.html"), report);
        Assert.Contains("SmartFunctions report", File.ReadAllText(report), StringComparison.Ordinal);
        Assert.Equal(await work.RunAsync("{}", Collect), await ResultsAsync(work.At("copy")));

        (await SmartAsync("delete", Folder, "--yes")).Succeeded();

        Assert.Equal(own, Paths());
        Assert.All(own, path => Assert.Equal(Mine, File.ReadAllText(Path.Join(Folder, path))));
    }

    [Theory]
    [InlineData("""{"direction": "up"}""")]
    [InlineData("""{"formatVersion": 3, "direction": "down"}""")]
    public async Task Settings_called_experiment_json_stay_their_owners(string settings)
    {
        var config = work.Write("e/experiment.json", settings);
        (await SmartAsync("init", Folder, "--config", config, "--direction", "up")).Succeeded();
        await work.CarryAsync(Folder, Collect, stages: 1);
        Assert.Equal(settings, File.ReadAllText(config));

        File.AppendAllText(config, "\n");
        await work.CarryAsync(Folder, Collect);
        (await SmartAsync("copy", Folder, work.At("copy.zip"))).Succeeded();

        Assert.Equal(await work.RunAsync("""{"direction": "up"}""", Collect), await ResultsAsync(Folder));
        (await SmartAsync("delete", Folder, "--yes")).Succeeded();
        Assert.Equal(["experiment.json"], Paths());
    }

    [Theory]
    [InlineData("manifest.json", Mine)]
    [InlineData("manifest.json", """{"name": "my web app"}""")]
    [InlineData("stages/1/manifest.json", Mine)]
    public async Task A_folder_with_someone_elses_manifest_is_neither_taken_nor_deleted(string path, string text)
    {
        var file = work.Write($"e/{path}", text);

        Assert.Contains(file, (await SmartAsync("init", Folder)).Refused(), StringComparison.Ordinal);
        Assert.Contains(
            "is not an experiment",
            (await SmartAsync("delete", Folder, "--yes")).Refused(),
            StringComparison.Ordinal
        );
        Assert.Equal([path], Paths());
        Assert.Equal(text, File.ReadAllText(file));
    }

    [Fact]
    public async Task Files_under_the_names_of_last_resort_and_a_circle_of_links_do_no_harm()
    {
        string[] own = [work.Write("e/smart-experiment.json", Mine), work.Write("e/smart-report.html", Mine)];
        Directory.CreateDirectory(work.At("e/work"));
        var link = Directory.CreateSymbolicLink(work.At("e/work/project"), Folder).FullName;

        (await SmartAsync("init", Folder)).Succeeded();
        await work.CarryAsync(Folder, Collect, stages: 1);
        (await SmartAsync("verify", Folder)).Succeeded();
        (await SmartAsync("delete", Folder, "--yes")).Succeeded();

        Assert.Equal(own, Directory.GetFiles(Folder).Order(StringComparer.Ordinal));
        Assert.All(own, file => Assert.Equal(Mine, File.ReadAllText(file)));
        Assert.True(Directory.Exists(link));
    }

    [Fact]
    public async Task Init_keeps_off_the_stages_of_an_experiment_that_lost_its_manifest()
    {
        (await SmartAsync("init", Folder)).Succeeded();
        await work.CarryAsync(Folder, Collect, stages: 1);
        File.Delete(Path.Join(Folder, "manifest.json"));
        var before = Paths();

        Assert.Contains("no manifest.json", (await SmartAsync("init", Folder)).Refused(), StringComparison.Ordinal);
        Assert.Equal(before, Paths());
    }

    [Theory]
    [InlineData("stages/2/plate-map.csv")]
    [InlineData("stages/2/state.json")]
    public async Task A_stage_that_needs_the_name_of_someones_file_is_refused_until_that_is_moved(string path)
    {
        var plates = await InitPlatesAsync();
        var file = work.Write($"e/{path}", Mine);
        var readings = work.Write("1.csv", await plates(1, null));

        Assert.Contains(file, (await SmartAsync("stage", Folder, readings)).Refused(), StringComparison.Ordinal);
        Assert.Equal(Mine, File.ReadAllText(file));
        Assert.Equal(0, (await ManifestAsync(Folder)).ClosedStages);

        File.Delete(file);
        (await SmartAsync("stage", Folder, readings)).Succeeded();
        (await SmartAsync("verify", Folder)).Succeeded();
    }

    [Fact]
    public async Task Cleaning_removes_old_exports_but_not_one_that_someone_wrote_over()
    {
        await work.CarryAsync(Folder, await InitPlatesAsync(), stages: 2);
        work.Write("e/stages/2/plate-map.csv", Mine);

        (await SmartAsync("clean", Folder, "--keep", "0", "--yes")).Succeeded();

        Assert.DoesNotContain("stages/2/pick-list.csv", Paths());
        Assert.Contains(
            "Removes 0 file(s)",
            (await SmartAsync("clean", Folder, "--yes")).Messages,
            StringComparison.Ordinal
        );
        (await SmartAsync("delete", Folder, "--yes")).Succeeded();
        Assert.Equal(["stages/2/plate-map.csv"], Paths());
    }

    [Theory]
    [InlineData("format-1-352fb12.zip", "plates-after-1")]
    [InlineData("format-1-352fb12.zip", "fits-finished")]
    [InlineData("format-2-79d6384.zip", "sources-after-1")]
    public async Task Deleting_knows_the_files_of_formats_that_had_no_stamps(string archive, string name)
    {
        ZipFile.ExtractToDirectory(Repository.At($"tests/SmartFunctions.UnitTests/Experiments/{archive}"), work.Folder);
        Directory.Move(work.At($"{name}/experiment"), Folder);
        work.Write("e/stages/2/readings.csv", Mine);

        (await SmartAsync("delete", Folder, "--yes")).Succeeded();

        Assert.Equal(["stages/2/readings.csv"], Paths());
    }

    [Fact]
    public async Task The_scratch_of_a_killed_stage_goes_with_its_folders()
    {
        (await SmartAsync("init", Folder)).Succeeded();
        work.Write("e/work/1/0123456789abcdef/runs/0.bin", "scratch");
        work.Write("e/stages/2/open-0001.bin" + FolderStore.Unfinished, "half");
        Directory.CreateDirectory(work.At("e/stages/3"));

        await work.CarryAsync(Folder, Collect, stages: 1);

        Assert.False(Directory.Exists(work.At("e/work")));
        Assert.DoesNotContain(Paths(), path => path.Contains("open-0001", StringComparison.Ordinal));
        Assert.True(Directory.Exists(work.At("e/stages/3")));
    }

    [Theory]
    [InlineData("e/manifest.json")]
    [InlineData("e/experiment.json")]
    [InlineData("e/stages/2/active-0000.parquet")]
    [InlineData("e/stages/3/state.json")]
    [InlineData("e/stages/../stages/2/open-0000.bin")]
    [InlineData("link/state.json")]
    public async Task No_output_replaces_a_file_of_an_experiment(string path)
    {
        (await SmartAsync("init", Folder)).Succeeded();
        await work.CarryAsync(Folder, Collect, stages: 1);
        Directory.CreateSymbolicLink(work.At("link"), work.At("e/stages/2"));
        var before = Paths();
        var output = work.At(path);
        string[][] commands =
        [
            ["results", Folder, "--out", output],
            ["active", Folder, "--out", output],
            ["report", Folder, "--out", output],
            ["sample", "values", output],
            ["simulate", "--pi", "0.1", "--effect", "3", "--csv", output],
            ["simulate", "--pi", "0.1", "--effect", "3", "--charts", output],
        ];

        foreach (var command in commands)
        {
            Assert.Contains("a file of its own", (await SmartAsync(command)).Refused(), StringComparison.Ordinal);
        }

        Assert.Equal(before, Paths());
        (await SmartAsync("verify", Folder)).Succeeded();
    }

    [Fact]
    public async Task Outputs_under_other_names_may_go_into_the_folder_again_and_again()
    {
        (await SmartAsync("init", Folder)).Succeeded();
        await work.CarryAsync(Folder, Collect, stages: 1);
        foreach (var path in (string[])["e/results.csv", "e/results.csv", "e/stages/2/next.csv", "other/manifest.json"])
        {
            (await SmartAsync("results", Folder, "--out", work.At(path))).Succeeded();
            Assert.Equal(await ResultsAsync(Folder), File.ReadAllText(work.At(path)));
        }

        var report = work.At("e/report.html");
        (await SmartAsync("results", Folder, "--out", report)).Refused();
        Assert.Equal(report, (await SmartAsync("report", Folder, "--out", report)).Succeeded().Trim());
        Assert.Equal(ExperimentState.Complete, (await work.CarryAsync(Folder, Collect)).State);
    }

    [Fact]
    public async Task No_output_replaces_the_commands_own_input()
    {
        var list = work.Write("list.csv", "unit\n1\n2\n");
        var config = work.Write("settings.json", "{}");
        var link = File.CreateSymbolicLink(work.At("link.csv"), list).FullName;
        string[][] commands =
        [
            ["sample", "values", list, "--only", list],
            ["sample", "values", list, "--only", link],
            ["simulate", "--pi", "0.1", "--effect", "3", "--config", config, "--csv", config],
            ["simulate", "--pi", "0.1", "--effect", "3", "--csv", list, "--charts", list],
        ];

        foreach (var command in commands)
        {
            Assert.Contains("this file twice", (await SmartAsync(command)).Refused(), StringComparison.Ordinal);
        }

        Assert.Equal(("unit\n1\n2\n", "{}"), (File.ReadAllText(list), File.ReadAllText(config)));
    }

    public void Dispose() => work.Dispose();

    private async Task<Collector> InitPlatesAsync()
    {
        var config = work.Write("plates.json", $"{{{SampleInputs.Settings("plates")}}}");
        (await SmartAsync("init", Folder, "--config", config)).Succeeded();
        return SampleInputs.Collect("plates");
    }

    private string[] Paths() =>
        [
            .. Directory
                .EnumerateFiles(Folder, "*", SearchOption.AllDirectories)
                .Select(file => Path.GetRelativePath(Folder, file).Replace('\\', '/'))
                .Order(StringComparer.Ordinal),
        ];
}
