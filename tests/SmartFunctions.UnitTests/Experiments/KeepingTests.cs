using System.IO.Compression;
using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Storage;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Damage to stored files, and <c>verify</c>, <c>copy</c> and <c>clean</c> on folders and zip files.</summary>
public sealed class KeepingTests : IDisposable
{
    private const string Settings = """{"noise": "gaussian", "direction": "up", "shards": 2, "maxStages": 5}""";

    private static readonly Collector Lab = Workspace.Lab(2000, pi: 0.05);

    private readonly Workspace work = new();

    [Theory]
    [InlineData("values")]
    [InlineData("plates")]
    [InlineData("ab-cumulative")]
    public async Task Every_lasting_file_is_named_when_it_changes_or_goes(string kind)
    {
        var experiment = await work.InitAsync(kind == "values" ? Settings : $"{{{SampleInputs.Settings(kind)}}}");
        await work.CarryAsync(experiment, kind == "values" ? Lab : SampleInputs.Collect(kind), stages: 2);
        (await SmartAsync("amend", experiment, "--alpha", "0.1")).Succeeded();
        Assert.Contains("is sound", (await SmartAsync("verify", experiment)).Messages, StringComparison.Ordinal);

        var paths = PathsIn(experiment).Where(path => path != Layout.Report).ToList();
        Assert.Contains("stages/3/active-0000.parquet", paths);
        foreach (var path in paths)
        {
            var file = Path.Join(experiment, path);
            var sound = File.ReadAllBytes(file);
            foreach (var at in (int[])[sound.Length / 3, sound.Length - 10])
            {
                File.WriteAllBytes(file, [.. sound[..at], (byte)(sound[at] ^ 1), .. sound[(at + 1)..]]);
                await AssertNamedAsync(path, "verify", experiment);
            }

            File.Delete(file);
            await AssertNamedAsync(path, "verify", experiment);
            File.WriteAllBytes(file, sound);
        }

        Assert.All(paths.Where(path => path.EndsWith(".json", StringComparison.Ordinal)), path =>
            JsonDocument.Parse(File.ReadAllBytes(Path.Join(experiment, path))).Dispose()
        );
    }

    [Theory]
    [InlineData("own", "stages/2/signal-0000.bin", "another stage or shard")]
    [InlineData("own", "stages/3/signal-0001.bin", "another stage or shard")]
    [InlineData("stranger", "stages/3/signal-0000.bin", "another experiment")]
    [InlineData("fork", "stages/3/signal-0000.bin", "a copy of this experiment")]
    public async Task A_sound_file_from_elsewhere_is_refused_with_its_origin(string from, string path, string origin)
    {
        var experiment = await BeginAsync(stages: 1);
        var source =
            from == "own" ? experiment
            : from == "fork" ? work.At("fork")
            : await BeginAsync(stages: 1);
        if (from == "fork")
        {
            (await SmartAsync("copy", experiment, source)).Succeeded();
        }

        await work.CarryAsync(source, Lab, stages: 2);
        await work.CarryAsync(experiment, Lab, stages: 2);

        File.Copy(Path.Join(source, path), Path.Join(experiment, "stages/3/signal-0000.bin"), overwrite: true);

        await AssertNamedAsync($"stages/3/signal-0000.bin is damaged: it belongs to {origin}", "results", experiment);
    }

    [Theory]
    [InlineData("stages/2/state.json", "\"stage\":1", "\"stage\":7")]
    [InlineData("manifest.json", "\"formatVersion\": 4", "\"formatVersion\": 2")]
    [InlineData("manifest.json", "\"stamp\"", "\"stump\"")]
    [InlineData("experiment.json", "\"maxStages\": 5", "\"maxStages\": 2")]
    public async Task One_changed_character_stops_the_next_stage_and_a_deletion_still_works(
        string path,
        string was,
        string now
    )
    {
        var experiment = await BeginAsync(stages: 1);
        var next = work.Write("2.parquet", await Lab(2, await ActiveAsync(experiment)));
        Replace(Path.Join(experiment, path), was, now);

        await AssertNamedAsync($"{path} is damaged", "stage", experiment, next);

        (await SmartAsync("delete", experiment, "--yes")).Succeeded();
        Assert.False(Directory.Exists(experiment));
    }

    [Theory]
    [InlineData("manifest.json")]
    [InlineData("experiment.json")]
    [InlineData("stages/3/state.json")]
    [InlineData("stages/3/open-0000.bin")]
    public async Task Mutated_state_gives_the_same_results_or_a_refusal(string path)
    {
        var folder = await BeginAsync(stages: 2);
        var store = new FolderStore(folder);
        var valid = File.ReadAllBytes(Path.Join(folder, path));
        var expected = await DecisionsAsync(valid);

        await Mutations.RunAsync(
            valid,
            bytes => Assert.Equal(expected, DecisionsAsync(bytes).GetAwaiter().GetResult()),
            error => error is InvalidDataException or InputException
        );

        async Task<string[]> DecisionsAsync(byte[] bytes)
        {
            var experiment = await Experiment.TryOpenAsync(new ReadOnlyStore(new Swapped(store, path, bytes)), "x");
            var units = StoredUnits.ReadAsync(experiment!, Enum.GetValues<UnitGroup>()).ToBlockingEnumerable();
            return
            [
                $"{experiment!.Settings.Screen.MaxStages} {experiment.Manifest.Counts}",
                .. units.Select(part => string.Concat(part.Units.Histories.Decisions)),
            ];
        }
    }

    [Fact]
    public async Task A_released_format_gains_checksums_with_its_next_stage()
    {
        await ZipFile.ExtractToDirectoryAsync(
            Repository.At("tests/SmartFunctions.UnitTests/Experiments/format-2-79d6384.zip"),
            work.Folder
        );
        var experiment = work.At("gaussian-after-2/experiment");
        Assert.Contains(
            "no checksums until",
            (await SmartAsync("verify", experiment)).Messages,
            StringComparison.Ordinal
        );

        await work.CarryAsync(experiment, SampleInputs.Collect("gaussian"), stages: 3);
        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        Assert.DoesNotContain(
            "no checksums",
            (await SmartAsync("verify", experiment)).Messages,
            StringComparison.Ordinal
        );

        File.Copy(
            Path.Join(experiment, "stages/2/signal-0000.bin"),
            Path.Join(experiment, "stages/3/signal-0000.bin"),
            overwrite: true
        );
        await AssertNamedAsync("stages/3/signal-0000.bin", "results", experiment);
        Replace(Path.Join(experiment, "stages/3/state.json"), "\"stage\":2", "\"stage\":7");
        await AssertNamedAsync("stages/3/state.json", "active", experiment);
    }

    [Fact]
    public async Task A_copy_through_a_zip_file_runs_on_to_the_same_results_and_overwrites_nothing()
    {
        var experiment = await BeginAsync(stages: 2);
        (await SmartAsync("copy", experiment, work.At("backup.zip"))).Succeeded();
        (await SmartAsync("copy", work.At("backup.zip"), work.At("restored"))).Succeeded();
        await ZipFile.CreateFromDirectoryAsync(
            experiment,
            work.At("by-hand.zip"),
            CompressionLevel.Fastest,
            includeBaseDirectory: true
        );
        (await SmartAsync("verify", work.At("by-hand.zip"))).Succeeded();

        (await SmartAsync("undo", work.At("restored"), "--yes")).Succeeded();
        await work.CarryAsync(work.At("restored"), Lab);
        await work.CarryAsync(experiment, Lab);

        Assert.Equal(await ResultsAsync(experiment), await ResultsAsync(work.At("restored")));
        foreach (var taken in (string[])["restored", "backup.zip"])
        {
            Assert.Contains(
                "never overwritten",
                (await SmartAsync("copy", experiment, work.At(taken))).Refused(),
                StringComparison.Ordinal
            );
        }
    }

    [Fact]
    public async Task A_copy_is_of_one_manifest_even_when_a_stage_commits_meanwhile()
    {
        var experiment = await BeginAsync(stages: 1);
        var before = await ResultsAsync(experiment);
        var copy = new FolderStore(work.At("copy"));

        await Verification.RunAsync(new FolderStore(experiment), "x", async (path, bytes) =>
        {
            await work.CarryAsync(experiment, Lab, stages: 3);
            await copy.WriteAsync(path, bytes);
        });

        (await SmartAsync("verify", copy.Root)).Succeeded();
        Assert.Equal(before, await ResultsAsync(copy.Root));
    }

    [Theory]
    [InlineData("copy")]
    [InlineData("copy.zip")]
    public async Task Damage_is_not_copied_and_leaves_nothing_behind(string name)
    {
        var experiment = await BeginAsync(stages: 1);
        File.AppendAllText(Path.Join(experiment, "stages/2/null-0001.bin"), " ");

        await AssertNamedAsync("null-0001.bin", "copy", experiment, work.At(name));

        Assert.Empty(Directory.GetFileSystemEntries(work.Folder, "copy*"));
    }

    [Theory]
    [InlineData("../outside.json", 1, "leaves its folder")]
    [InlineData("stages\\..\\..\\outside.json", 1, "leaves its folder")]
    [InlineData("/outside.json", 1, "leaves its folder")]
    [InlineData("manifest.json", 1, "twice")]
    [InlineData("stages/2/null-0009.bin", 300, "past the limit of 256 MiB")]
    public async Task An_unsafe_zip_file_is_refused(string entry, int mebibytes, string cause)
    {
        var path = work.At("unsafe.zip");
        await using (var zip = await ZipFile.OpenAsync(path, ZipArchiveMode.Create))
        {
            zip.CreateEntry("manifest.json");
            await using var content = await zip.CreateEntry(entry).OpenAsync();
            Enumerable.Repeat(new byte[1 << 20], mebibytes).ToList().ForEach(block => content.Write(block));
        }

        Assert.Contains(cause, (await SmartAsync("copy", path, work.At("a/b"))).Refused(), StringComparison.Ordinal);
        Assert.Equal([path], Directory.GetFiles(work.Folder, "*", SearchOption.AllDirectories));
    }

    [Theory]
    [InlineData("values")]
    [InlineData("plates")]
    [InlineData("rolling")]
    public async Task Cleaning_says_what_it_gives_up_and_changes_no_result(string kind)
    {
        var settings = kind switch
        {
            "plates" => $"{{{SampleInputs.Settings(kind)}}}",
            "rolling" => """{"input": "ab-cumulative", "rolling": true}""",
            _ => Settings,
        };
        var collect = kind == "values" ? Lab : SampleInputs.Collect(kind == "rolling" ? "ab-cumulative" : kind);
        var experiment = await work.InitAsync(settings);
        await work.CarryAsync(experiment, collect, stages: 3);
        var results = await ResultsAsync(experiment);

        Assert.Contains(
            "Stages 1 to 2 can then no longer be undone",
            (await SmartAsync("clean", experiment)).Refused(),
            StringComparison.Ordinal
        );
        Assert.Contains("stages/2/state.json", PathsIn(experiment));
        (await SmartAsync("clean", experiment, "--yes")).Succeeded();

        Assert.DoesNotContain("stages/2/state.json", PathsIn(experiment));
        (await SmartAsync("verify", experiment)).Succeeded();
        (await SmartAsync("undo", experiment, "--yes")).Succeeded();
        Assert.Contains(
            "'smart clean' gave that up",
            (await SmartAsync("undo", experiment, "--yes")).Refused(),
            StringComparison.Ordinal
        );
        await work.CarryAsync(experiment, collect, stages: 3);
        (await SmartAsync("clean", experiment, "--keep", "0", "--yes")).Succeeded();
        (await SmartAsync("verify", experiment)).Succeeded();
        Assert.Equal(results, await ResultsAsync(experiment));
    }

    public void Dispose() => work.Dispose();

    private static string[] PathsIn(string folder) =>
        [
            .. Directory
                .GetFiles(folder, "*", SearchOption.AllDirectories)
                .Select(file => Path.GetRelativePath(folder, file).Replace('\\', '/')),
        ];

    private static void Replace(string file, string was, string now)
    {
        var text = File.ReadAllText(file);
        Assert.Contains(was, text, StringComparison.Ordinal);
        File.WriteAllText(file, text.Replace(was, now, StringComparison.Ordinal));
    }

    private static async Task AssertNamedAsync(string name, params string[] command)
    {
        var outcome = await SmartAsync(command);
        Assert.True(
            outcome.Code != 0 && outcome.Messages.Contains(name, StringComparison.Ordinal),
            $"{name}: {outcome.Messages}"
        );
    }

    private async Task<string> BeginAsync(int stages)
    {
        var experiment = await work.InitAsync(Settings);
        await work.CarryAsync(experiment, Lab, stages);
        return experiment;
    }

    private sealed class Swapped(IStore store, string swapped, byte[] bytes) : IReadableStore
    {
        public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) => store.ListAsync(folder);

        public async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) =>
            path == swapped ? (bytes, "") : await store.TryReadAsync(path);
    }
}
