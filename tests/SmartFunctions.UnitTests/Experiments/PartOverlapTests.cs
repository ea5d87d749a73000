using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.UnitTests.Experiments;

public sealed class PartOverlapTests : IDisposable
{
    private const string Job = "0b9c1c52-6d0e-4f0a-9a53-1f2e3d4c5b6a",
        Rerun = "7e41a0d3-28b7-4c15-8e6f-a1b2c3d4e5f6";

    private readonly Workspace work = new();
    private readonly Random random = new(1);

    /// <summary>Each file is a name, and the first and last hundred of its units.</summary>
    [Theory]
    [InlineData(
        $"part-0-{Job}.csv:0:5 part-1-{Job}.csv:5:10 part-0-{Rerun}.csv:0:5 part-1-{Rerun}.csv:5:10",
        "two runs"
    )]
    [InlineData($"part-0-tid-7-{Job}-1-c000.csv:0:10 part-0-tid-8-{Rerun}-4-c000.csv:0:10", "two runs")]
    [InlineData("0b9c1c526d0e4f0a9a531f2e3d4c5b6a-0.csv:0:10 7e41a0d328b74c158e6fa1b2c3d4e5f6-0.csv:0:10", "two runs")]
    [InlineData("0a0a0a-1&a.csv:0:10 a.csv:0:10", "two runs")]
    [InlineData("a.csv:0:6 b.csv:5:10", "overlap unevenly")]
    [InlineData("a.csv:0:5 b.csv:5:10 old.csv:0:1", "overlap unevenly")]
    [InlineData("a.csv:0:5 b.csv:5:10", null)]
    [InlineData("rep1.csv:0:20 rep2.csv:1:20", null)]
    [InlineData($"part-0-{Job}.csv:0:5 part-0-{Rerun}.csv:5:10", null)]
    [InlineData($"rep1/part-0-{Job}.csv:0:10 rep2/part-0-{Rerun}.csv:0:10", null)]
    public async Task Files_that_share_units_count_as_replicates_only_if_nothing_speaks_against_it(
        string files,
        string? cause
    )
    {
        foreach (var file in files.Split(' ').Select(file => file.Split(':')))
        {
            var (first, end) = (100 * int.Parse(file[1], null), 100 * int.Parse(file[2], null));
            Write(file[0], Enumerable.Range(first, end - first));
        }

        var experiment = await work.InitAsync("""{"noise": "gaussian", "shards": 3}""");
        var outcome = await Workspace.SmartAsync("stage", experiment, work.At("out"));

        if (cause is not null)
        {
            Assert.Contains(cause, outcome.Refused(), StringComparison.Ordinal);
            (await Workspace.SmartAsync("amend", experiment, "--accept", "overlapping-parts")).Succeeded();
            outcome = await Workspace.SmartAsync("stage", experiment, work.At("out"));
        }

        outcome.Succeeded();
        Assert.True((await Workspace.ManifestAsync(experiment)).ExpectedIsTrusted);
    }

    [Theory]
    [InlineData(2, 2)]
    [InlineData(1, 4)]
    public async Task A_table_with_replicates_may_be_split_anywhere(int least, int most)
    {
        var rows = Enumerable.Range(0, 1000).SelectMany(unit => Enumerable.Repeat(unit, random.Next(least, most + 1)));
        foreach (var part in rows.ToArray().GroupBy(_ => random.Next(3)))
        {
            Write($"part-{part.Key}.csv", part);
        }

        var experiment = await work.InitAsync("""{"noise": "gaussian"}""");
        (await Workspace.SmartAsync("stage", experiment, work.At("out"))).Succeeded();

        Assert.Equal(1000, (await Workspace.ManifestAsync(experiment)).Counts.Units);
    }

    [Fact]
    public async Task Two_runs_of_a_job_that_writes_plates_are_refused_too()
    {
        foreach (var (seed, job) in ((string[])[Job, Rerun]).Index())
        {
            Directory.CreateDirectory(work.At("out"));
            (
                await Workspace.SmartAsync(
                    "sample",
                    "plates",
                    work.At($"out/part-0-{job}.csv"),
                    "--stage",
                    $"{seed + 1}"
                )
            ).Succeeded();
        }

        var outcome = await Workspace.SmartAsync(
            "stage",
            await work.InitAsync("""{"input": "plates"}"""),
            work.At("out")
        );

        Assert.Contains("two runs", outcome.Refused(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Repeats_that_were_asked_for_may_come_in_a_file_each()
    {
        var experiment = await work.InitAsync("""{"noise": "gaussian", "maxRepeats": 4, "maxStages": 3}""");
        await work.CarryAsync(experiment, Workspace.Lab(3000), stages: 1);
        var csv = (await Workspace.SmartAsync("active", experiment)).Succeeded();
        var asked = Asked.Read(InputFile.Of("active", System.Text.Encoding.UTF8.GetBytes(csv)));
        Assert.True(asked.Repeats!.Distinct().Count() > 1);
        for (var repeat = 1; repeat <= asked.Repeats!.Max(); repeat++)
        {
            Write(
                $"repeat-{repeat}.csv",
                asked.Ids.Keys.Where((_, row) => asked.RepeatsOf(row) >= repeat).Select(key => (int)key)
            );
        }

        var outcome = await Workspace.SmartAsync("stage", experiment, work.At("out"), "--force");

        Assert.Equal(asked.Repeats!.Sum(), (await Workspace.ManifestAsync(experiment)).LastStage!.Used);
        Assert.DoesNotContain("overlap", outcome.Messages, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("experiment=Q&A layout", "50% #1?.csv")]
    [InlineData("day=a%2Fb~c", "x&y=1&z.tmp")]
    public void An_upload_keeps_its_folders_and_its_name_whatever_they_hold(string folder, string name)
    {
        var upload = UploadName.Of("0123456789ab", 1, [folder, name]);

        Assert.True(SmartFunctions.Experiments.Protocol.Names.IsPart(upload));
        Assert.True(SmartFunctions.Experiments.Closing.PartName.IsData(upload));
        Assert.Equal($"stage-1/{folder}/{name}", UploadName.Restore($"stage-1/{upload}"));
        Assert.Equal([folder], PartitionedTable.Folders($"stage-1/{upload}"));
        Assert.Equal([folder], PartitionedTable.Folders($"night/{folder}/{name}"));
    }

    public void Dispose() => work.Dispose();

    private void Write(string name, IEnumerable<int> units)
    {
        double Value(int unit) => MathNet.Numerics.Distributions.Normal.Sample(random, unit % 20 == 0 ? 3 : 0, 1);
        work.Write($"out/{name}", "unit,value\n" + string.Concat(units.Select(unit => $"{unit},{Value(unit)}\n")));
    }
}
