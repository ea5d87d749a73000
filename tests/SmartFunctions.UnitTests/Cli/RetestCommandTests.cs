using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Cli;

/// <summary>An experiment of 40 plain signals among 1,000 units, halfway through their retest.</summary>
public sealed class RetestCommandTests : IDisposable
{
    private readonly Workspace work = new();

    private string Place => work.At("x");

    [Fact]
    public async Task The_status_says_that_signals_wait_and_then_that_they_were_retested()
    {
        await UpToStageAsync(4);
        var waiting = await SmartAsync("status", Place);
        Assert.Contains("wait for a retest, until stage 5", waiting.Messages, StringComparison.Ordinal);

        await StageAsync(5);
        var manifest = await ManifestAsync(Place);
        Assert.Equal((40, null), (manifest.Counts.Signal, manifest.SignalsWaitUntil));
        Assert.Contains("a retest of 40 apparent signal(s)", manifest.Checked, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(3, true)]
    [InlineData(4, false)]
    public async Task A_screen_that_is_cancelled_says_how_to_declare_the_waiting_signals(int stages, bool lacksRetest)
    {
        await UpToStageAsync(stages);

        var cancelled = await SmartAsync("cancel", Place);
        Assert.Contains($"--max-stages {stages}", cancelled.Messages, StringComparison.Ordinal);
        (await SmartAsync("undo", Place, "--yes")).Succeeded();
        (await SmartAsync("amend", Place, "--max-stages", $"{stages}")).Succeeded();

        var manifest = await ManifestAsync(Place);
        Assert.Equal(40, manifest.Counts.Signal);
        Assert.Equal(lacksRetest, manifest.Checked!.Contains("No retest", StringComparison.Ordinal));
    }

    public void Dispose() => work.Dispose();

    private async Task UpToStageAsync(int last)
    {
        (await SmartAsync("init", Place, "--direction", "up")).Succeeded();
        for (var stage = 1; stage <= last; stage++)
        {
            await StageAsync(stage);
        }
    }

    /// <summary>Every unit is sent, and those that were not asked for do not count.</summary>
    private async Task StageAsync(int stage)
    {
        var random = Draws.From(stage);
        var rows = Enumerable
            .Range(0, 1000)
            .Select(unit => $"{unit},{(unit % 25 == 0 ? 8 : 0) + random.Gaussian():F4}");
        var file = work.Write($"stage{stage}.csv", string.Join('\n', rows.Prepend("unit,value")));
        (await SmartAsync("stage", Place, file)).Succeeded();
    }
}
