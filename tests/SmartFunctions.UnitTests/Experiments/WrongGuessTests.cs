using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Stages that closed without a close request, and of which more comes.</summary>
public sealed class WrongGuessTests
{
    [Theory]
    [InlineData("", "a.csv", 1)]
    [InlineData("", "_SUCCESS a.csv", 1)]
    [InlineData("", "_SUCCESS a.csv", 2)]
    [InlineData("\"maxStages\": 1", "a.csv", 1)]
    [InlineData("\"rolling\": true", "a.csv", 2)]
    [InlineData("""  "close": {"schedule": "0 6 * * *"}  """, "a.csv", 2)]
    public async Task The_stage_closes_again_and_decides_as_if_all_had_come_in_time(
        string settings,
        string first,
        int stage
    )
    {
        var tidy = await InboxRig.StartAsync(settings, closed: stage - 1);
        await tidy.DropAsync(stage, "a.csv", tidy.Rows(..100));
        await tidy.DropAsync(stage, "b.csv", tidy.Rows(100..));
        await tidy.AskAsync(stage);
        await tidy.SettleAsync();

        var rig = await InboxRig.StartAsync(settings, closed: stage - 1);
        foreach (var name in first.Split(' '))
        {
            await rig.DropAsync(stage, name, name == "a.csv" ? rig.Rows(..100) : "");
        }

        Assert.Equal(stage, (await rig.SettleAsync(86_400)).ClosedStages);
        await rig.DropAsync(stage, "b.csv", rig.Rows(100..));
        Assert.True((await rig.SettleAsync()).Reopened);
        var manifest = await rig.SettleAsync(20);

        Assert.Equal(await ResultsAsync(tidy), await ResultsAsync(rig));
        Assert.Equal((false, 0), (manifest.Reopened, manifest.Status!.Ignored.Length));
    }

    [Fact]
    public async Task The_API_opens_the_stage_again_before_it_answers()
    {
        var rig = await GuessedAsync();

        await rig.PutAsync(1, "b.csv", rig.Rows(100..));

        Assert.Equal(0, (await rig.DescribeAsync()).ClosedStages);
    }

    [Fact]
    public async Task A_list_of_other_files_replaces_a_run_on_which_the_stage_closed_by_a_guess()
    {
        var rig = await GuessedAsync();

        Assert.True(await rig.AskAsync(1, """{"files": ["retry.csv"]}""", rig.GetUtcNow()));
        await rig.DropAsync(1, "retry.csv", rig.Rows(..));
        await rig.SettleAsync();

        Assert.Equal("retry.csv", await rig.UsedAsync(1));
    }

    [Fact]
    public async Task A_request_for_the_same_files_makes_the_guess_final()
    {
        var rig = await GuessedAsync();
        Assert.False(await rig.AskAsync(1));

        await InboxRig.ConflictAsync(rig.PutAsync(1, "b.csv", rig.Rows(100..)));
        await InboxRig.ConflictAsync(rig.AskAsync(1, """{"files": ["b.csv"]}"""));

        Assert.Equal("a.csv", await rig.UsedAsync(1));
        Assert.Empty((await rig.SettleAsync(60)).Corrections);
    }

    [Theory]
    [InlineData("a.csv")]
    [InlineData("copy.csv")]
    public async Task The_same_content_again_is_not_more(string name)
    {
        var rig = await GuessedAsync();
        await rig.Files.WriteAsync($"stage-1/{name}", (await rig.Files.TryReadAsync("stage-1/a.csv"))!.Value.Bytes);

        var manifest = await rig.SettleAsync(60);

        Assert.Empty(manifest.Corrections);
        Assert.DoesNotContain("late-file", manifest.Warnings.Select(warning => warning.Code));
    }

    [Fact]
    public async Task A_file_that_was_refused_and_corrected_stays_out_when_the_stage_closes_again()
    {
        var rig = await InboxRig.StartAsync();
        await rig.DropAsync(1, "bad.csv", InboxRig.Junk);
        await rig.SettleAsync();
        await rig.DropAsync(1, "a.csv", rig.Rows(..100));
        await rig.SettleAsync(20);

        await rig.DropAsync(1, "b.csv", rig.Rows(100..));
        await rig.SettleAsync(20);

        Assert.Equal("a.csv b.csv", await rig.UsedAsync(1));
    }

    [Fact]
    public async Task A_late_file_that_cannot_be_read_takes_no_stage_back()
    {
        var rig = await GuessedAsync();
        await rig.DropAsync(1, "notes.txt", InboxRig.Junk);

        var manifest = await rig.SettleAsync();

        Assert.Equal(1, manifest.ClosedStages);
        Assert.Contains("notes.txt cannot be read", manifest.Status!.Held, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_stage_does_not_close_again_without_a_file_that_it_had_used()
    {
        var rig = await GuessedAsync();
        await rig.Files.DeleteAsync("stage-1/a.csv");
        await rig.DropAsync(1, "b.csv", rig.Rows(100..));

        Assert.Contains(
            "a.csv, which it used, has been removed",
            (await rig.SettleAsync(60)).Status!.Held,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("delete", 2)]
    [InlineData("accept", 2)]
    [InlineData("undo", 0)]
    public async Task Once_the_next_stage_has_files_the_experiment_is_held_until_someone_chooses(
        string choice,
        int closed
    )
    {
        var rig = await GuessedAsync();
        await rig.DropAsync(2, "next.csv", rig.Rows(..100));
        var told = await InboxRig.ConflictAsync(rig.PutAsync(1, "b.csv", rig.Rows(100..)));
        await rig.AskAsync(2);

        var held = await rig.SettleAsync(3600);
        Assert.Equal((1, InboxState.Held), (held.ClosedStages, held.Status!.State));
        Assert.EndsWith(held.Status.Held!, told, StringComparison.Ordinal);

        await (
            choice == "delete" ? rig.DeleteAsync(1, "b.csv")
            : choice == "accept" ? rig.CorrectAsync(new Amendment(new(("accept", "late-file")), _ => { }))
            : rig.CorrectAsync(new Undo())
        );
        Assert.Null((await rig.DescribeAsync()).Status!.Held);
        Assert.Equal(closed, (await rig.SettleAsync(60)).ClosedStages);
    }

    /// <summary>Stage 1 has closed on its first half, after a quiet period.</summary>
    private static async Task<InboxRig> GuessedAsync()
    {
        var rig = await InboxRig.StartAsync();
        await rig.DropAsync(1, "a.csv", rig.Rows(..100));
        Assert.Equal(1, (await rig.SettleAsync(20)).ClosedStages);
        return rig;
    }

    private static async Task<byte[]> ResultsAsync(InboxRig rig)
    {
        using var table = new MemoryStream();
        await (await Tables.FindAsync(await rig.OpenAsync(), "results.csv"))!(table);
        return table.ToArray();
    }
}
