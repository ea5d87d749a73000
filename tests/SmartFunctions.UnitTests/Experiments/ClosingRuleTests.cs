using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.UnitTests.Experiments;

public sealed class ClosingRuleTests
{
    private const string Batch = "\"batch\"",
        Manual = "\"manual\"",
        Yearly = """{"schedule": "0 0 1 1 *"}""";

    private const int Year = 367 * 86_400;

    /// <summary>
    /// The files arrive in this order, a second apart. A ? after the state means "closes if covered".
    /// </summary>
    [Theory]
    [InlineData(Batch, 1, "a.csv", 5, "Resting")]
    [InlineData(Batch, 1, "a.csv", 20, "Closing")]
    [InlineData(Batch, 1, "part-0.csv", 20, "Collecting")]
    [InlineData(Batch, 1, "a.csv b.csv", 20, "Collecting")]
    [InlineData(Batch, 1, "a.csv _temporary/b.csv", 20, "Writing")]
    [InlineData(Batch, 1, "a.csv b.csv _SUCCESS", 0, "Resting")]
    [InlineData(Batch, 1, "a.csv b.csv _SUCCESS", 20, "Closing")]
    [InlineData(Batch, 1, "_SUCCESS .a.crc", 20, "Empty")]
    [InlineData(Batch, 2, "a.csv _SUCCESS", 0, "Resting?")]
    [InlineData(Batch, 2, "_SUCCESS part-0.csv", 5, "Resting")]
    [InlineData(Batch, 2, "_SUCCESS part-0.csv", 20, "Closing")]
    [InlineData(Batch, 2, "a.csv b.csv", 0, "Collecting?")]
    [InlineData(Batch, 2, "a.csv _HOLD", 0, "Writing")]
    [InlineData(Batch, 2, "a.csv _HOLD _CLOSE", 0, "Closing")]
    [InlineData(Batch, 1, "0a0a0a-1&a.csv _SUCCESS", 20, "Empty")]
    [InlineData(Manual, 2, "a.csv _SUCCESS", 20, "Collecting")]
    [InlineData(Manual, 1, "a.csv _CLOSE", 0, "Closing")]
    [InlineData(Yearly, 1, "a.csv _SUCCESS", 0, "Resting")]
    [InlineData(Yearly, 1, "a.csv", Year, "Closing")]
    [InlineData(Yearly, 1, "_SUCCESS", Year, "Empty")]
    [InlineData(Yearly, 1, "a.csv _HOLD", Year, "Writing")]
    [InlineData(Yearly, 2, "a.csv _temporary/0/b.csv", Year, "Writing")]
    [InlineData(Yearly, 1, "a.csv out/_temporary/0/b.csv", Year, "Writing")]
    [InlineData(Batch, 1, "a.csv out/_temporary/0/b.csv", 20, "Writing")]
    [InlineData(Yearly, 1, "_HOLD a.csv _SUCCESS", 0, "Resting")]
    [InlineData(Yearly, 1, "_HOLD a.csv _SUCCESS", Year, "Closing")]
    [InlineData(Yearly, 1, "a.csv _SUCCESS _HOLD b.csv", Year, "Writing")]
    [InlineData(Yearly, 1, "_HOLD a.csv _CLOSE", 0, "Closing")]
    [InlineData(Yearly, 1, "_started_7 a.csv", Year, "Writing")]
    [InlineData(Yearly, 1, "a.csv _committed_7 _started_7", Year, "Closing")]
    [InlineData(Batch, 1, "_HOLD a.csv _SUCCESS", 20, "Closing")]
    [InlineData(Batch, 1, "_SUCCESS _HOLD a.csv", 20, "Writing")]
    [InlineData(Manual, 1, "_CLOSE a.csv", 20, "Collecting")]
    [InlineData(Batch, 1, "_CLOSE part-0.csv", 20, "Collecting")]
    public async Task Each_rule_closes_when_it_should(
        string rule,
        int stage,
        string files,
        int secondsLater,
        string expected
    )
    {
        var rig = await InboxRig.StartAsync($"\"close\": {rule}", closed: stage - 1);
        await DropAsync(rig, stage, files);
        rig.Pass(secondsLater);

        var ruling = (await rig.StageAsync()).Rule(rig.GetUtcNow());

        Assert.Equal(expected, $"{ruling.State}{(ruling.ClosesIfCovered ? "?" : "")}");
    }

    /// <summary>The workflow looks between the two groups of files.</summary>
    [Theory]
    [InlineData(Batch, "bad.csv _SUCCESS", "", null)]
    [InlineData(Batch, "bad.csv _SUCCESS", "a.csv", "a.csv")]
    [InlineData(Batch, "bad.csv a.csv _SUCCESS", "", null)]
    [InlineData(Batch, "bad.csv", "a.csv _SUCCESS", "a.csv")]
    [InlineData(Batch, "bad.csv a.csv", "b.csv _SUCCESS", null)]
    [InlineData(Batch, "_SUCCESS bad.csv a.csv", "b.csv", null)]
    [InlineData(Yearly, "_HOLD a.csv bad.csv", "b.csv _SUCCESS", null)]
    [InlineData(Yearly, "part-bad.csv", "part-a.csv", null)]
    [InlineData(Yearly, "bad.csv", "a.csv", "a.csv")]
    public async Task A_refused_file_gives_way_to_a_correction_but_not_to_the_rest_of_its_batch(
        string rule,
        string first,
        string then,
        string? closesOn
    )
    {
        var rig = await InboxRig.StartAsync($"\"close\": {rule}");
        await DropAsync(rig, 1, first);
        Assert.NotEmpty((await rig.SettleAsync()).Status!.Refused);

        await DropAsync(rig, 1, then);
        var manifest = await rig.SettleAsync(Year);

        Assert.Equal(closesOn, manifest.ClosedStages == 0 ? null : await rig.UsedAsync(1));
        Assert.Equal(closesOn is null, manifest.Status!.State == InboxState.Refused);
    }

    [Theory]
    [InlineData(Batch, "north.csv", "south.csv", false)]
    [InlineData(Yearly, "north.csv", "south.csv", false)]
    [InlineData(Batch, "part-1.csv", "part-2.csv", true)]
    public async Task The_next_part_of_a_batch_is_no_correction_of_a_refused_one(
        string rule,
        string refused,
        string next,
        bool isUnreadable
    )
    {
        var rig = await InboxRig.StartAsync($"\"close\": {rule}");
        await rig.DropAsync(1, refused, isUnreadable ? "PAR1" : rig.Rows(..100) + "7,x\n");
        await rig.DropAsync(1, PartName.Success);
        await rig.SettleAsync(Year);

        await rig.DropAsync(1, next, rig.Rows(100..));
        Assert.Contains(
            "no correction",
            (await rig.SettleAsync(Year)).Status!.Refused[^1].Reason,
            StringComparison.Ordinal
        );

        await rig.DropAsync(1, refused.Replace(".csv", "-mended.csv", StringComparison.Ordinal), rig.Rows(..100));
        Assert.Equal(200, (await rig.SettleAsync(Year)).Counts.Units);
    }

    [Fact]
    public async Task A_part_that_was_refused_early_gives_way_once_the_others_cover_every_unit()
    {
        var rig = await InboxRig.StartAsync(closed: 1);
        await DropAsync(rig, 2, "bad.csv a.csv");
        await rig.SettleAsync();
        await DropAsync(rig, 2, "b.csv _SUCCESS");

        await rig.SettleAsync(20);

        Assert.Equal("a.csv b.csv", await rig.UsedAsync(2));
    }

    /// <summary>A name that starts with - is deleted.</summary>
    [Theory]
    [InlineData("", "a.csv b.csv")]
    [InlineData("c.csv", "a.csv b.csv")]
    [InlineData("-b.csv", null)]
    [InlineData("b.csv", null)]
    [InlineData("-a.csv -b.csv c.csv", null)]
    public async Task A_request_without_a_list_is_for_its_own_files_and_ends_with_any_of_them(
        string then,
        string? closesOn
    )
    {
        var rig = await InboxRig.StartAsync($"\"close\": {Manual}");
        await DropAsync(rig, 1, "a.csv b.csv");
        await rig.AskAsync(1);

        await DropAsync(rig, 1, then);
        var manifest = await rig.SettleAsync();

        Assert.Equal(
            closesOn ?? "a close request. The last close request was for other files",
            manifest.ClosedStages == 0 ? manifest.Status!.WaitingFor : await rig.UsedAsync(1)
        );
    }

    [Fact]
    public async Task A_close_marker_that_is_written_again_after_the_listing_is_not_read_with_that_listing()
    {
        var rig = await InboxRig.StartAsync($"\"close\": {Manual}");
        await DropAsync(rig, 1, "_CLOSE a.csv");
        var racing = new Racing(rig.Files, () => DropAsync(rig, 1, "b.csv _CLOSE"));

        var stage = await new Inbox(new ReadOnlyStore(racing), file =>
            file.AsInput(() => rig.Files.Open(file))
        ).OpenStageAsync(await rig.OpenAsync(), new());

        Assert.Equal(["a.csv", "b.csv"], stage.Files.Select(stage.NameOf));
        Assert.NotNull(stage.Request);
    }

    private static async Task DropAsync(InboxRig rig, int stage, string names)
    {
        foreach (var name in names.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            rig.Pass(1);
            var text =
                name.StartsWith('_') ? ""
                : name.EndsWith("bad.csv", StringComparison.Ordinal) ? InboxRig.Junk
                : rig.Rows(name.EndsWith("a.csv", StringComparison.Ordinal) ? ..100 : 100..);
            await (name is ['-', .. var gone] ? rig.DeleteAsync(stage, gone) : rig.DropAsync(stage, name, text));
        }
    }

    /// <summary>A store in which something happens between the first listing and the first read.</summary>
    private sealed class Racing(IStore inner, Func<Task> between) : IReadableStore
    {
        private Task? happened;

        public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) => inner.ListAsync(folder);

        public async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path)
        {
            await (happened ??= between());
            return await inner.TryReadAsync(path);
        }
    }
}
