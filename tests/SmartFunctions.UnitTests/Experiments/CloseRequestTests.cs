using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.UnitTests.Experiments;

public sealed class CloseRequestTests
{
    private const string Both = """{"files": ["a.csv", "b.csv"], "rows": 200}""";

    [Theory]
    [InlineData("ask a b old")]
    [InlineData("a ask old b")]
    [InlineData("old b a ask")]
    public async Task A_stage_closes_on_exactly_the_listed_files_in_whatever_order_they_come(string order)
    {
        var rig = await InboxRig.StartAsync();
        foreach (var step in order.Split(' '))
        {
            await (
                step == "ask"
                    ? rig.AskAsync(1, Both)
                    : rig.DropAsync(1, $"{step}.csv", rig.Rows(step == "b" ? 100.. : ..100))
            );
            await rig.SettleAsync(order.StartsWith("ask", StringComparison.Ordinal) ? 60 : 1);
        }

        var manifest = await rig.DescribeAsync();
        Assert.Equal("a.csv b.csv", await rig.UsedAsync(1));
        Assert.Equal("stage-1/old.csv", Assert.Single(manifest.Status!.Ignored).File);
        Assert.Null(manifest.Status.Held);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void A_marker_may_be_saved_as_PowerShell_saves_text(string name)
    {
        var encoding = System.Text.Encoding.GetEncoding(name);
        byte[] marker = [.. encoding.Preamble, .. encoding.GetBytes($"\r\n{Both}\r\n")];

        Assert.Equal(["a.csv", "b.csv"], CloseRequest.OfMarker(marker, 1).Files!);
    }

    [Fact]
    public async Task A_pending_request_says_what_it_lacks_and_holds_off_the_quiet_period()
    {
        var rig = await InboxRig.StartAsync();
        await rig.DropAsync(1, "a.csv", rig.Rows(..100));
        await rig.AskAsync(1, Both);

        var status = (await rig.SettleAsync(3600)).Status!;

        Assert.Equal(InboxState.Pending, status.State);
        Assert.Equal(["b.csv"], status.PendingClose!.Missing);
        Assert.Equal("b.csv, which the close request lists", status.PendingClose.Lacks);
    }

    [Fact]
    public async Task A_file_that_was_cut_short_is_refused_until_it_is_sent_whole()
    {
        var rig = await InboxRig.StartAsync();
        await rig.DropAsync(1, "a.csv", rig.Rows(..100));
        await rig.DropAsync(1, "b.csv", rig.Rows(100..150));
        await rig.AskAsync(1, Both);
        Assert.Contains(
            "for 200 row(s), and the files have 150",
            (await rig.SettleAsync()).Status!.Refused[0].Reason,
            StringComparison.Ordinal
        );

        await rig.PutAsync(1, "b.csv", rig.Rows(100..));

        Assert.Empty((await rig.DescribeAsync()).Status!.Refused);
        Assert.Equal(200, (await rig.SettleAsync()).Counts.Units);
    }

    [Fact]
    public async Task A_request_that_gives_only_rows_waits_for_them_and_refuses_more()
    {
        var rig = await InboxRig.StartAsync();
        await rig.AskAsync(1, """{"rows": 150}""");
        await rig.DropAsync(1, "a.csv", rig.Rows(..100));
        var status = (await rig.SettleAsync(60)).Status!;
        Assert.Equal((InboxState.Pending, 0), (status.State, status.Refused.Length));

        await rig.DropAsync(1, "b.csv", rig.Rows(100..));
        Assert.Equal(RefusalCode.RowsDiffer, (await rig.SettleAsync()).Status!.Refused[0].Code);

        await rig.AskAsync(1, """{"Rows": "200"}""");
        Assert.Equal(200, (await rig.SettleAsync()).Counts.Units);
    }

    [Fact]
    public async Task A_copy_adds_no_rows_to_those_that_a_request_waits_for()
    {
        var rig = await InboxRig.StartAsync();
        var half = rig.Rows(..100);
        await rig.AskAsync(1, """{"rows": 200, "pipeline": "nightly"}""");
        await rig.DropAsync(1, "a.csv", half);
        await rig.DropAsync(1, "again.csv", half);
        Assert.Equal(InboxState.Pending, (await rig.SettleAsync()).Status!.State);

        await rig.DropAsync(1, "b.csv", rig.Rows(100..));

        Assert.Equal(200, (await rig.SettleAsync()).Counts.Units);
        Assert.False(await rig.AskAsync(1, """{"rows": 200}"""));
    }

    [Fact]
    public async Task A_list_is_not_confirmed_once_one_of_its_files_has_other_content()
    {
        var rig = await InboxRig.StartAsync(closed: 1);

        await rig.DropAsync(1, "all.csv", rig.Rows(..));

        await InboxRig.ConflictAsync(rig.AskAsync(1, """{"files": ["all.csv"]}"""));
    }

    [Fact]
    public async Task The_latest_request_stands_even_if_the_queue_delivers_an_earlier_one_after_it()
    {
        var rig = await InboxRig.StartAsync("\"close\": \"manual\"");
        await rig.DropAsync(1, "first.csv", rig.Rows(..));
        await rig.DropAsync(1, "retry.csv", rig.Rows(..));
        await rig.AskAsync(1, """{"files": ["inbox/x/stage-1/retry.csv", "_SUCCESS"]}""", rig.GetUtcNow());
        await rig.AskAsync(1, """{"files": ["first.csv"]}""", rig.GetUtcNow().AddSeconds(-5));

        await rig.SettleAsync();

        Assert.Equal("retry.csv", await rig.UsedAsync(1));
    }

    [Fact]
    public async Task A_request_that_comes_while_the_stage_is_closing_on_other_files_takes_their_place()
    {
        var rig = await InboxRig.StartAsync();
        await rig.DropAsync(1, "first.csv", rig.Rows(..));
        await rig.AskAsync(1);
        await rig.LookAsync();
        await rig.PutAsync(1, "retry.csv", rig.Rows(..));
        await rig.AskAsync(1, """{"files": ["retry.csv"]}""");

        await rig.RunAsync();
        await rig.SettleAsync();

        Assert.Equal("retry.csv", await rig.UsedAsync(1));
    }

    [Fact]
    public async Task A_queued_request_with_no_files_shows_as_refused_and_closes_nothing_later()
    {
        var rig = await InboxRig.StartAsync("\"close\": \"manual\"");
        var cause = await InboxRig.ConflictAsync(rig.AskAsync(1, queuedAt: rig.GetUtcNow()));
        Assert.Equal(cause, Assert.Single((await rig.SettleAsync(1)).Status!.Refused).Reason);

        await rig.DropAsync(1, "a.csv", rig.Rows(..));
        Assert.Equal(0, (await rig.SettleAsync(60)).ClosedStages);

        await rig.AskAsync(1);
        Assert.Empty((await rig.DescribeAsync()).Status!.Refused);
    }

    [Theory]
    [InlineData("""{"files": "a.csv"}""")]
    [InlineData("""{"files": []}""")]
    [InlineData("""{"files": [1]}""")]
    [InlineData("""{"files": ["a.csv"], "rows": -1}""")]
    [InlineData("""["a.csv"]""")]
    [InlineData("files=a.csv")]
    [InlineData("""{"file": "a.csv"}""")]
    [InlineData("""{"blobs": ["a.csv"]}""")]
    [InlineData("""{"files": ["a.csv"], "row_count": 9}""")]
    [InlineData("""{"files": ["a.csv" """)]
    public async Task A_list_that_cannot_be_read_is_refused_and_is_not_taken_for_no_list(string json)
    {
        var rig = await InboxRig.StartAsync();
        await rig.DropAsync(1, "a.csv", rig.Rows(..));
        await rig.DropAsync(1, PartName.Close, json);

        var manifest = await rig.SettleAsync(60);

        Assert.Equal(0, manifest.ClosedStages);
        Assert.Equal(
            Assert.Throws<InputException>(() => CloseRequest.Parse(json, 1)).Message,
            Assert.Single(manifest.Status!.Refused).Reason
        );
    }

    [Fact]
    public async Task The_parts_of_a_job_that_never_committed_are_left_out_with_a_warning()
    {
        var rig = await InboxRig.StartAsync();
        await rig.DropAsync(1, "_started_1");
        await rig.DropAsync(1, "part-0-tid-1-a.csv", rig.Rows(..));
        await rig.DropAsync(1, "_started_2");
        await rig.DropAsync(1, "part-0-tid-2-b.csv", rig.Rows(..));
        await rig.DropAsync(1, "_committed_2", """{"added": ["part-0-tid-2-b.csv"], "removed": []}""");
        await rig.DropAsync(1, PartName.Success);

        var manifest = await rig.SettleAsync(20);

        Assert.Equal("part-0-tid-2-b.csv", await rig.UsedAsync(1));
        Assert.Contains(manifest.Warnings, warning =>
            warning.Message.EndsWith("no job committed it.", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_thin_stage_stays_open_and_more_files_add_to_it()
    {
        var rig = await InboxRig.StartAsync(
            """  "minCoverage": 0.9, "close": {"schedule": "* * * * *"}  """,
            closed: 1
        );
        await rig.DropAsync(2, "a.csv", rig.Rows(..100));
        Assert.Equal(RefusalCode.ThinStage, (await rig.SettleAsync(120)).Status!.Refused[0].Code);

        await rig.DropAsync(2, "b.csv", rig.Rows(100..));
        await rig.SettleAsync(120);

        Assert.Equal("a.csv b.csv", await rig.UsedAsync(2));
    }

    [Fact]
    public async Task A_refused_request_without_a_list_ends_for_good_when_another_file_comes()
    {
        var rig = await InboxRig.StartAsync("\"minCoverage\": 0.9", closed: 1);
        await rig.DropAsync(2, PartName.Hold);
        await rig.DropAsync(2, "a.csv", rig.Rows(..100));
        await rig.AskAsync(2);
        await rig.SettleAsync(1);

        await rig.DropAsync(2, "b.csv", rig.Rows(100..));
        await rig.SettleAsync();
        await rig.LookAsync();

        Assert.Null(rig.Attempt);
        Assert.Equal(InboxState.Writing, (await rig.DescribeAsync()).Status!.State);
    }

    [Fact]
    public async Task Force_closes_a_thin_stage_and_keeps_the_trust()
    {
        var rig = await InboxRig.StartAsync("\"minCoverage\": 0.9", closed: 1);
        await rig.DropAsync(2, "a.csv", rig.Rows(..100));
        await rig.AskAsync(2);
        Assert.Equal(1, (await rig.SettleAsync()).ClosedStages);

        await rig.AskAsync(2, """{"force": true}""");
        var manifest = await rig.SettleAsync();

        Assert.Equal((2, true), (manifest.ClosedStages, manifest.ExpectedIsTrusted));
    }

    [Fact]
    public async Task A_refusal_ends_when_the_other_file_that_caused_it_has_gone()
    {
        var rig = await InboxRig.StartAsync("\"close\": \"manual\"");
        await rig.DropAsync(1, "a.csv", "unit,value,se\n900,1,1\n");
        await rig.DropAsync(1, "b.csv", rig.Rows(..));
        await rig.AskAsync(1);
        Assert.Equal("stage-1/b.csv", (await rig.SettleAsync()).Status!.Refused[0].File);

        await rig.DeleteAsync(1, "a.csv");
        await rig.AskAsync(1);

        Assert.Equal(1, (await rig.SettleAsync()).ClosedStages);
    }

    [Fact]
    public async Task A_closed_stage_keeps_its_files_and_tells_a_sender_whose_files_it_has_not_used()
    {
        var rig = await InboxRig.StartAsync(closed: 1);

        await InboxRig.ConflictAsync(rig.PutAsync(1, "all.csv", rig.Rows(..)));
        await InboxRig.ConflictAsync(rig.DeleteAsync(1, "all.csv"));
        Assert.False(await rig.AskAsync(1));
        Assert.Contains(
            "kept but not used",
            await InboxRig.ConflictAsync(rig.PutAsync(1, "mine.csv", rig.Rows(..))),
            StringComparison.Ordinal
        );
        await InboxRig.ConflictAsync(rig.AskAsync(1));
        await InboxRig.ConflictAsync(rig.AskAsync(1, """{"files": ["mine.csv"]}"""));
        Assert.False(await rig.AskAsync(1, """{"files": ["all.csv"], "rows": 200}"""));
        Assert.Contains("late-file", (await rig.SettleAsync()).Warnings.Select(warning => warning.Code));

        await rig.DeleteAsync(1, "mine.csv");
        Assert.Empty((await rig.SettleAsync()).Status!.Ignored);
    }

    [Fact]
    public async Task Each_thing_that_goes_wrong_raises_one_event_if_the_settings_ask_for_it()
    {
        var rig = await InboxRig.StartAsync(
            """ "webhook": "http://127.0.0.1/", "overdueAfter": 0.5, "events": ["refused", "stage.overdue", "smartfunctions.file.ignored"] """
        );
        await rig.PutAsync(1, "a.csv", InboxRig.Junk);
        await rig.SettleAsync();
        await rig.SettleAsync(1799);
        Assert.NotNull((await rig.SettleAsync(1)).Status!.Overdue);
        await rig.PutAsync(1, "a.csv", rig.Rows(..));
        await rig.AskAsync(1);
        Assert.Null((await rig.SettleAsync()).Status!.Overdue);
        await rig.DropAsync(1, "late.csv", rig.Rows(..));
        await rig.SettleAsync();
        await rig.CorrectAsync(new Amendment(new(("alpha", "0.1")), _ => { }));
        await rig.SettleAsync();

        var raised = (await Journal.ReadAsync(rig.Store)).Delivery.Waiting;

        Assert.Equal([EventType.Refused, EventType.Overdue, EventType.Ignored], raised.Select(notice => notice.Type));
        Assert.Equal("stage-1/late.csv", raised[^1].Manifest.Status!.Ignored[0].File);
    }
}
