using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.EndToEndTests.Workflow;

public class UpgradeTests
{
    private const string Release = "88ad8c2";

    /// <summary>
    /// The old worker is killed in two stages that fan out: one before its cuts are sealed, and one after.
    /// </summary>
    [Fact]
    public async Task Stages_that_the_last_release_began_close_under_this_worker()
    {
        const string Settings = """{"direction": "up", "noise": "gaussian", "maxStages": 3, "shards": 12}""";
        var lab = Workspace.Lab(320_000);
        await using var rig = await Rig.StartAsync();
        var released = await BuildReleaseAsync(rig.Work);
        var expected = await rig.Work.RunAsync(Settings, lab);
        foreach (var moment in (string[])["summary", "seal"])
        {
            using (var old = new Child(released, ["serve", "--port", "0", "--connection-string", rig.Connection]))
            {
                rig.Address = await old.AddressAsync();
                await rig.CreateAsync(moment, Settings);
                await rig.DeliverAsync(moment, 1, await lab(1, null));
                using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(3));
                while (
                    !(await rig.Storage.Store(moment).ListAsync(Layout.Work)).Any(file =>
                        file.Path.Contains(moment, StringComparison.Ordinal)
                    )
                )
                {
                    await Task.Delay(10, deadline.Token);
                }

                old.Kill();
            }

            Assert.Equal(0, (await rig.ClosedAsync(moment, 0)).ClosedStages);
            using var current = rig.ServeApart();
            rig.Address = await current.AddressAsync();
            Assert.Equal(expected, await rig.CarryAsync(moment, lab, afterStage: 1));
        }
    }

    /// <summary>The release never changes, so its build is kept for later runs.</summary>
    private static async Task<string> BuildReleaseAsync(Workspace work)
    {
        var kept = Repository.At($"artifacts/release-{Release}");
        if (Directory.Exists(kept))
        {
            return Path.Join(kept, "smart");
        }

        var unfinished = $"{kept}.{Guid.NewGuid():N}";
        var archive = await Child.RunAsync(
            "git",
            ["archive", "--output", work.At("release.tar"), Release],
            Repository.Root
        );
        if (archive.Code != 0)
        {
            throw Repository.Skip($"This copy of the sources lacks commit {Release}.");
        }

        var folder = Directory.CreateDirectory(work.At("release")).FullName;
        await System.Formats.Tar.TarFile.ExtractToDirectoryAsync(work.At("release.tar"), folder, overwriteFiles: false);
        string[] build =
        [
            "build",
            "src/SmartFunctions.Cli",
            "--output",
            unfinished,
            "-nodeReuse:false",
            $"-p:UseSharedCompilation={Repository.SharesCompiler}",
            "-p:RunAnalyzers=false",
            "-p:NuGetAudit=false",
        ];
        (await Child.RunAsync("dotnet", build, folder)).Succeeded();
        Directory.Move(unfinished, kept);
        return Path.Join(kept, "smart");
    }
}
