using SmartFunctions.Cli.Hosting;
using SmartFunctions.EndToEndTests.Product;
using SmartFunctions.Experiments.State;
using SmartFunctions.Workflow;
using static Microsoft.Playwright.Assertions;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.EndToEndTests.Workflow;

/// <summary>An audit through the workflow, with each step in an activity of its own.</summary>
public class AuditTests
{
    [Fact]
    public async Task It_opens_by_itself_by_command_and_from_the_page_and_measures_what_a_folder_does()
    {
        await using var rig = await Rig.StartAsync(
            new ServerOptions { Workflow = new WorkflowOptions([], null) { SmallRows = 0 } }
        );
        var settings = """{"noise": "gaussian", "maxStages": 2, "shards": 2, "audit": true}""";
        Collector Repeating(string experiment) =>
            async (stage, active) =>
                await Standard.Lab(stage, active is null ? null : await AskedRowsAsync(experiment));
        var folder = await rig.Work.InitAsync(settings);
        var inFolder = await rig.Work.CarryAsync(folder, Repeating(folder));
        var url = rig.Url("x");

        await rig.CreateAsync("x", settings);
        Assert.Equal(await ResultsAsync(folder), await rig.CarryAsync("x", Repeating(url)));
        Assert.Equal((4000, inFolder.Audit), (inFolder.Audit!.Measurements, (await ManifestAsync(url)).Audit));

        (await SmartAsync("undo", url, "--yes")).Succeeded();
        (await SmartAsync("audit", url, "--budget", "500")).Succeeded();
        Assert.Equal(500, (await AskedRowsAsync(url)).Count);
        (await SmartAsync("cancel", url)).Succeeded();
        Assert.Equal(ExperimentState.Complete, (await ManifestAsync(url)).State);

        await using var browser = await Browser.OpenAsync();
        var page = browser.Page;
        await page.GotoAsync($"{rig.Address}api/ui?experiment=x");
        await Expect(page.Locator("#checked")).ToContainTextAsync("No audit has measured the rates");
        var asked = await browser.ConfirmAsync(browser.Button("Measure the error rates"));
        Assert.Contains("4,000 fresh values", asked, StringComparison.Ordinal);
        await Expect(page.Locator("#waiting")).ToContainTextAsync("This is an audit");
        await browser.ChooseAsync(rig.Work.Write("audit.parquet", await Standard.Lab(3, await AskedRowsAsync(url))));
        await browser.LookAsync("audit-open");
        await page.Locator("#close").ClickAsync();
        await Expect(page.Locator("#tiles")).ToContainTextAsync("measured to be false");
        await browser.LookAsync("audit-closed");
        await browser.Link("Report").ClickAsync();
        await Expect(page.FrameLocator("#report").Locator("#audit")).ToContainTextAsync("audited signals held");
        await browser.LookAsync("audit-report");
        Assert.Equal(inFolder.Audit, (await ManifestAsync(url)).Audit);
        Assert.Empty(browser.Faults);
    }
}
