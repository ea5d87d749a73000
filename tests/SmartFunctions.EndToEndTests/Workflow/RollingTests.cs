using Microsoft.Playwright;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.EndToEndTests.Product;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Workflow;
using static Microsoft.Playwright.Assertions;

namespace SmartFunctions.EndToEndTests.Workflow;

/// <summary>
/// A rolling experiment through the workflow. The lifts of its even metrics turn over on their third day.
/// </summary>
public class RollingTests
{
    private const string Settings = """{"input": "ab-cumulative", "minLift": 0.02, "rolling": true, "shards": 2}""";

    private static readonly PlatformSample Platform = new(Seed: 1)
    {
        MetricsPerTest = 100,
        LeastLift = 0.05,
        Strength = (metric, age) => metric % 2 == 0 && age > 2 ? -1 : 1,
    };

    [Fact]
    public async Task A_kill_an_undo_and_a_retirement_leave_the_results_of_a_folder()
    {
        await using var rig = await Rig.StartAsync();
        var folder = await rig.Work.InitAsync(Settings);
        var worker = rig.ServeApart();
        try
        {
            rig.Address = await worker.AddressAsync();
            await rig.CreateAsync("x", Settings);
            for (var day = 1; day <= 4; day++)
            {
                (await rig.Work.StageAsync(folder, Platform.Day(day))).Succeeded();
                await rig.DeliverAsync("x", day, await DayAsync(day));
                if (day == 3)
                {
                    await Task.Delay(500, TestContext.Current.CancellationToken);
                    worker.Kill();
                    worker.Dispose();
                    worker = rig.ServeApart();
                    rig.Address = await worker.AddressAsync();
                }

                await rig.ClosedAsync("x", day);
                foreach (var place in day == 2 ? [folder, rig.Url("x")] : (string[])[])
                {
                    (await Workspace.SmartAsync("retire", place, "test2|*")).Succeeded();
                }
            }

            (await Workspace.SmartAsync("undo", rig.Url("x"), "--yes")).Succeeded();
            (await rig.Work.StageAsync(rig.Url("x"), Platform.Day(4))).Succeeded();
            Assert.Equal(await Workspace.ResultsAsync(folder), await Workspace.ResultsAsync(rig.Url("x")));
            Assert.Contains((await ResultSheet.OfAsync(rig.Url("x"), "--new")).Values, row =>
                row["contradicted"] == "4"
            );
        }
        finally
        {
            worker.Dispose();
        }
    }

    [Fact]
    public async Task Steps_that_fan_out_agree_and_the_page_draws_a_reopened_unit_and_retires_others()
    {
        await using var rig = await Rig.StartAsync(
            new ServerOptions { Workflow = new WorkflowOptions([], null) { SmallRows = 0 } }
        );
        var folder = await rig.Work.InitAsync(Settings);
        await rig.CreateAsync("x", Settings);
        for (var day = 1; day <= 4; day++)
        {
            (await rig.Work.StageAsync(folder, Platform.Day(day))).Succeeded();
            await rig.DeliverAsync("x", day, await DayAsync(day));
            await rig.ClosedAsync("x", day);
        }

        Assert.Equal(await Workspace.ResultsAsync(folder), await Workspace.ResultsAsync(rig.Url("x")));
        await using var browser = await Browser.OpenAsync();
        var page = browser.Page;
        await page.GotoAsync($"{rig.Address}api/ui?experiment=x&view=report");
        var report = page.FrameLocator("#report");
        await Expect(report.Locator("#over-time-unit option").First).ToContainTextAsync("reopened in stage");
        await Expect(report.Locator("#over-time-chart svg")).ToContainTextAsync("each stage alone");
        await browser.LookAsync("rolling");
        await browser.Link("Next step").ClickAsync();
        Assert.Contains(
            "test4|new|",
            await browser.DownloadAsync(page.GetByText("Download what is new")),
            StringComparison.Ordinal
        );

        await browser.Link("Manage").ClickAsync();
        await page.GetByLabel("Ids to stop measuring").FillAsync("test4|*");
        Assert.StartsWith(
            "Retires",
            await browser.ConfirmAsync(page.GetByRole(AriaRole.Button, new() { Name = "Retire", Exact = true })),
            StringComparison.Ordinal
        );
        await Expect(page.GetByLabel("Ids to stop measuring")).ToBeEmptyAsync();
        await browser.Link("Report").ClickAsync();
        await Expect(report.Locator("#corrections")).ToContainTextAsync("Retires");
        Assert.DoesNotContain((await Workspace.ActiveAsync(rig.Url("x")))!.Names(), unit =>
            unit.StartsWith("test4", StringComparison.Ordinal)
        );
        Assert.Empty(browser.Faults);
    }

    private static Task<ReadOnlyMemory<byte>> DayAsync(int day) => ParquetExport.Writer.ToBytesAsync(Platform.Day(day));
}
