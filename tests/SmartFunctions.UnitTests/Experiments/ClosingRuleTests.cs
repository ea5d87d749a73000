using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.UnitTests.Experiments;

public sealed class ClosingRuleTests : IDisposable
{
    private const string Batch = "\"batch\"",
        Manual = "\"manual\"",
        Yearly = """{"schedule": "0 0 1 1 *"}""";

    private readonly Workspace work = new();

    [Theory]
    [InlineData(Batch, 1, "a.csv", 5, "Wait")]
    [InlineData(Batch, 1, "a.csv", 20, "Close")]
    [InlineData(Batch, 1, "part-0.csv", 20, "Wait")]
    [InlineData(Batch, 1, "a.csv b.csv", 20, "Wait")]
    [InlineData(Batch, 1, "a.csv _temporary/b.csv", 20, "Wait")]
    [InlineData(Batch, 1, "a.csv b.csv _SUCCESS", 0, "Close")]
    [InlineData(Batch, 1, "_SUCCESS .a.crc", 20, "Wait")]
    [InlineData(Batch, 2, "a.csv b.csv", 0, "IfCovered")]
    [InlineData(Batch, 2, "a.csv _HOLD", 0, "Wait")]
    [InlineData(Batch, 2, "a.csv _HOLD _CLOSE", 0, "Close")]
    [InlineData(Manual, 2, "a.csv _SUCCESS", 20, "Wait")]
    [InlineData(Manual, 1, "a.csv _CLOSE", 0, "Close")]
    [InlineData(Yearly, 1, "a.csv _SUCCESS", 0, "Wait")]
    [InlineData(Yearly, 1, "a.csv", 367 * 86_400, "Close")]
    [InlineData(Yearly, 1, "_SUCCESS", 367 * 86_400, "Wait")]
    [InlineData(Yearly, 1, "a.csv _HOLD", 367 * 86_400, "Wait")]
    [InlineData(Yearly, 2, "a.csv _temporary/0/b.csv", 367 * 86_400, "Wait")]
    [InlineData(Yearly, 1, "a.csv out/_temporary/0/b.csv", 367 * 86_400, "Wait")]
    [InlineData(Batch, 1, "a.csv out/_temporary/0/b.csv", 20, "Wait")]
    [InlineData(Yearly, 1, "_HOLD a.csv _SUCCESS", 0, "Wait")]
    [InlineData(Yearly, 1, "_HOLD a.csv _SUCCESS", 367 * 86_400, "Close")]
    [InlineData(Yearly, 1, "a.csv _SUCCESS _HOLD b.csv", 367 * 86_400, "Wait")]
    [InlineData(Yearly, 1, "_HOLD a.csv _CLOSE", 0, "Close")]
    [InlineData(Yearly, 1, "_started_7 a.csv", 367 * 86_400, "Wait")]
    [InlineData(Yearly, 1, "a.csv _committed_7 _started_7", 367 * 86_400, "Close")]
    [InlineData(Batch, 1, "_HOLD a.csv _SUCCESS", 0, "Close")]
    [InlineData(Batch, 1, "_SUCCESS _HOLD a.csv", 20, "Wait")]
    [InlineData(Manual, 1, "_CLOSE a.csv", 20, "Wait")]
    [InlineData(Batch, 1, "_CLOSE part-0.csv", 20, "Wait")]
    public async Task Each_rule_closes_when_it_should(
        string rule,
        int stage,
        string files,
        int secondsLater,
        string expected
    ) =>
        Assert.Equal(
            expected,
            (await InboxAsync(rule, stage, files))
                .Rule(DateTimeOffset.UtcNow.AddSeconds(secondsLater))
                .Readiness.ToString()
        );

    [Theory]
    [InlineData(1, "bad.csv _SUCCESS", "bad.csv", true, "Wait")]
    [InlineData(1, "bad.csv good.csv _SUCCESS", "bad.csv", true, "Close")]
    [InlineData(1, "bad.csv good.csv _SUCCESS", "bad.csv good.csv", true, "Wait")]
    [InlineData(1, "bad.csv good.csv _SUCCESS", "bad.csv", false, "Close")]
    [InlineData(1, "bad.csv b.csv c.csv _SUCCESS", "bad.csv b.csv", false, "Wait")]
    [InlineData(2, "bad.csv b.csv c.csv _SUCCESS", "bad.csv b.csv", false, "IfCovered")]
    public async Task A_refused_file_gives_way_to_a_correction_but_not_to_the_rest_of_its_batch(
        int stage,
        string files,
        string knownThen,
        bool firm,
        string expected
    )
    {
        var refusal = new Refusal(
            [File(stage, "bad.csv")],
            "damaged",
            [.. knownThen.Split(' ').Select(name => File(stage, name).Path)],
            firm
        );
        Assert.Equal(
            expected,
            (await InboxAsync(Batch, stage, files, refusal)).Rule(DateTimeOffset.UtcNow).Readiness.ToString()
        );
    }

    /// <summary>A name that starts with + is a new version of that file.</summary>
    [Theory]
    [InlineData("a.csv b.csv", "", "a.csv b.csv")]
    [InlineData("a.csv b.csv c.csv", "", "a.csv b.csv")]
    [InlineData("a.csv", "", null)]
    [InlineData("a.csv +b.csv", "", null)]
    [InlineData("c.csv", "", null)]
    [InlineData("a.csv b.csv c.csv", "b.csv", null)]
    public async Task A_close_request_is_for_its_own_files_and_ends_with_any_of_them(
        string files,
        string refused,
        string? closesOn
    )
    {
        StoredFile[] asked = [File(1, "a.csv"), File(1, "b.csv")];
        Refusal[] refusals =
            refused == "" ? [] : [new([File(1, refused)], "damaged", [.. asked.Select(file => file.Path)], Firm: true)];
        var listing = $"{files} _CLOSE"
            .Split(' ')
            .Select(name => name is ['+', .. var rest] ? File(1, rest) with { ETag = "new" } : File(1, name));

        var inbox = new StageInbox(await OpenAsync(Manual, 1), [.. listing], refusals, new CloseRequest(asked));

        var ruling = inbox.Rule(DateTimeOffset.UtcNow);
        Assert.Equal(
            closesOn ?? "a close request. The last close request was for other files",
            ruling.Readiness == Readiness.Close
                ? string.Join(' ', inbox.Files.Select(file => Path.GetFileName(file.Path)))
                : ruling.WaitingFor
        );
    }

    [Fact]
    public async Task A_close_marker_that_is_written_again_after_the_listing_is_for_none_of_its_files()
    {
        var experiment = await OpenAsync("\"manual\"", 1);
        var half = File(1, "part-0.csv");
        var listed = File(1, PartName.Close) with { Size = 100, ETag = "earlier" };
        var store = new FolderStore(work.At("inbox"));
        await store.WriteAsync(listed.Path, ReadOnlyMemory<byte>.Empty);

        var listing = await new InboxListing([half, listed], [], null).WithRequestAsync(store, 1);

        var inbox = new StageInbox(experiment, listing.Current, [], listing.Request);
        Assert.Equal(Readiness.Wait, inbox.Rule(DateTimeOffset.UtcNow).Readiness);
    }

    [Fact]
    public async Task A_part_that_is_refused_under_a_hold_is_not_set_aside_by_the_next_part_at_a_tick()
    {
        var held = await InboxAsync(Yearly, 1, "_HOLD a.csv bad.csv");
        var occasion = held.Occasion(needsEveryUnit: false);
        var refusal = new Refusal([File(1, "bad.csv")], "damaged", occasion.Known, occasion.Firm);

        var whole = await InboxAsync(Yearly, 1, "_HOLD a.csv bad.csv c.csv _SUCCESS", refusal);

        Assert.Equal(
            "the refused file to be replaced or deleted",
            whole.Rule(DateTimeOffset.UtcNow.AddYears(2)).WaitingFor
        );
    }

    public void Dispose() => work.Dispose();

    private static StoredFile File(int stage, string name) =>
        new(StageInbox.Folder(stage) + name, name.StartsWith('_') ? 0 : 1, "etag", DateTimeOffset.UtcNow);

    private async Task<Experiment> OpenAsync(string rule, int stage)
    {
        var experiment = await work.InitAsync($$"""{"close": {{rule}}}""");
        await work.CarryAsync(experiment, Workspace.Lab(200), stage - 1);
        return await new FolderExperiment(experiment).OpenAsync();
    }

    /// <summary>The files have arrived in this order.</summary>
    private async Task<StageInbox> InboxAsync(string rule, int stage, string files, params Refusal[] refusals)
    {
        var experiment = await OpenAsync(rule, stage);
        var start = DateTimeOffset.UtcNow;
        var arrived = files.Split(' ').Select((name, at) => File(stage, name) with { Modified = start.AddTicks(at) });
        var listing = await new InboxListing([.. arrived], [], null).WithRequestAsync(experiment.Store, stage);
        return new StageInbox(experiment, listing.Current, refusals, listing.Request);
    }
}
