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

    public void Dispose() => work.Dispose();

    private static StoredFile File(int stage, string name) =>
        new(StageInbox.Folder(stage) + name, 1, "etag", DateTimeOffset.UtcNow);

    private async Task<StageInbox> InboxAsync(string rule, int stage, string files, params Refusal[] refusals)
    {
        var experiment = await work.InitAsync($$"""{"close": {{rule}}}""");
        await work.CarryAsync(experiment, Workspace.Lab(200), stage - 1);
        return new StageInbox(
            await new FolderExperiment(experiment).OpenAsync(),
            [.. files.Split(' ').Select(name => File(stage, name))],
            refusals
        );
    }
}
