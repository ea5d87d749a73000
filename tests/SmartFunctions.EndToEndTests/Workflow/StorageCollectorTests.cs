using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.EndToEndTests.Workflow;

public sealed class StorageCollectorTests(SharedServer shared) : IClassFixture<SharedServer>
{
    private readonly Rig rig = shared.Rig;

    [Theory]
    [InlineData("daily", "\"manual\"")]
    [InlineData("batch", "\"batch\"")]
    [InlineData("survey", """{"schedule": "* * * * * *"}""")]
    public async Task The_sample_gets_a_tidy_runs_decisions_despite_a_kill_a_retry_and_a_late_night(
        string use,
        string close
    )
    {
        var settings = Standard.Settings($"\"close\": {close}, \"quietSeconds\": 0, \"overdueAfter\": 0.0005");
        await rig.CreateAsync($"tidy-{use}", settings);
        (await RunAsync($"tidy-{use}")).Succeeded();
        await rig.CreateAsync(use, settings);

        // The first run has other readings, and is killed between its two parts.
        using (var killed = Start(use, "--seed", "9", "--pause", "3600"))
        {
            await rig.StatusAsync(use, status =>
                status is { State: InboxState.Writing or InboxState.Collecting, Overdue: not null }
            );
            killed.Kill();
        }

        (await RunAsync(use, "--stage", "1")).Succeeded();
        Assert.StartsWith(
            "collecting after 1 stage",
            (await RunAsync(use, "--stage", "1", "--seed", "9")).Succeeded(),
            StringComparison.Ordinal
        );

        // Ticks, the quiet period and the deadline all pass between the two parts of this night.
        (await RunAsync(use, "--stage", "2", "--pause", "4")).Succeeded();
        Assert.StartsWith("complete after 3 stage", (await RunAsync(use)).Succeeded(), StringComparison.Ordinal);

        Assert.Equal(
            await rig.Http.GetStringAsync(rig.Url($"tidy-{use}/results")),
            await rig.Http.GetStringAsync(rig.Url($"{use}/results"))
        );
        var journal = await Wait.ForAsync(async () =>
            await Journal.ReadAsync(rig.Storage.Store(use)) is { Results: not null } done ? done : null
        );
        Assert.Equal(["results/part-0000.parquet"], journal.Results!);
        Assert.StartsWith("stage-1/part-0-", Assert.Single(journal.Status!.Ignored).File, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_sample_fails_when_its_files_are_refused()
    {
        await rig.CreateAsync("other", """{"columns": {"value": "signal"}}""");

        var outcome = await RunAsync("other");

        Assert.Equal(1, outcome.Code);
        Assert.Contains("there is no column 'signal'", outcome.Messages, StringComparison.Ordinal);
    }

    private Child Start(params string[] arguments) =>
        new(
            Repository.Built("samples/storage", "StorageCollector"),
            arguments,
            null,
            ("SMART_CONNECTION_STRING", rig.Connection)
        );

    private async Task<Outcome> RunAsync(params string[] arguments)
    {
        using var run = Start(arguments);
        return await run.EndAsync();
    }
}
