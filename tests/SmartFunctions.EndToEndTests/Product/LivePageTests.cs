using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Storage;
using static Microsoft.Playwright.Assertions;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary>What the live pages ask of the server, which on Azure is logged and billed.</summary>
public class LivePageTests
{
    [Fact]
    public async Task The_key_leaves_the_address_and_large_files_go_straight_to_and_from_storage()
    {
        await using var rig = await Rig.StartAsync(new ServerOptions { ApiKey = "secret" });
        rig.Http.DefaultRequestHeaders.Add("x-functions-key", "secret");
        await rig.CreateAsync("x", """{"noise": "gaussian"}""");
        await using var browser = await Browser.OpenAsync();
        var page = browser.Page;
        await page.GotoAsync($"{rig.Address}api/ui?experiment=x");
        await Expect(page.GetByLabel("Key")).ToBeVisibleAsync();
        await page.GetByLabel("Key").FillAsync("secret");
        await page.GetByRole(AriaRole.Button, new() { Name = "Open" }).ClickAsync();
        await Expect(page.Locator("#stage")).ToHaveTextAsync("Send the first measurements");
        await page.EvaluateAsync("sessionStorage.clear()");

        await page.GotoAsync($"{rig.Address}api/ui?experiment=x&code=secret");
        var requests = new ConcurrentQueue<string>();
        page.Request += (_, request) => requests.Enqueue($"{request.Method} {request.Url}");
        await Expect(page).ToHaveURLAsync($"{rig.Address}api/ui?experiment=x");
        await page.ReloadAsync();
        await browser.ChooseAsync(rig.Work.Write("large.parquet", await Workspace.Lab(150_000)(1, null)));
        await Expect(page.Locator("#coverage")).ToContainTextAsync("150,000 rows");
        await page.Locator("#close").ClickAsync();
        await Expect(page.Locator("#tiles")).ToContainTextAsync("among 150,000 units");
        await browser.Link("Results").ClickAsync();
        Assert.Equal(150_001, (await browser.DownloadAsync(browser.Button("Download all as CSV"))).Count('\n'));

        Assert.DoesNotContain(requests, request =>
            request.Contains("secret", StringComparison.Ordinal)
            || request.Contains("x/results", StringComparison.Ordinal)
        );
        Assert.DoesNotContain(requests, request => Regex.IsMatch(request, "^PUT (?!.*sig=).*large"));
        Assert.Empty(browser.Faults);
    }

    [Fact]
    public async Task A_collectors_upload_goes_in_blocks_and_resumes_after_a_broken_connection()
    {
        await using var rig = await Rig.StartAsync(new ServerOptions());
        await rig.CreateAsync("x", "{}");
        var key = (await Workspace.SmartAsync("key", "create", rig.Url("x"), "--role", "collector")).Succeeded().Trim();
        var content = await Workspace.Lab(1_100_000)(1, null);
        await using var browser = await Browser.OpenAsync();
        var page = browser.Page;
        var (blocks, urls) = (0, 0);
        await page.RouteAsync(new Regex("comp=block&"), route =>
            ++blocks == 2 ? route.AbortAsync() : route.ContinueAsync()
        );
        page.Request += (_, request) => urls += Regex.IsMatch(request.Url, "keyed/.*upload-url") ? 1 : 0;
        await page.GotoAsync($"{rig.Address}api/ui?experiment=x&code={key}");

        await browser.ChooseAsync(rig.Work.Write("large.parquet", content));

        await Expect(page.Locator("#coverage")).ToContainTextAsync("1,100,000 rows");
        Assert.Equal((3, 2), (blocks, urls));
        Assert.Equal(content.ToArray(), (await rig.Storage.Inbox("x").ReadAsync("stage-1/large.parquet")).ToArray());
        await Expect(page.Locator("#problem")).ToBeEmptyAsync();
    }

    /// <summary>The page's timers are replaced, so that the test says when each pause ends.</summary>
    [Fact]
    public async Task Polling_backs_off_and_rests_in_a_hidden_tab_and_after_the_end()
    {
        await using var rig = await Rig.StartAsync(new ServerOptions());
        await rig.CreateAsync("x", "{}");
        await using var browser = await Browser.OpenAsync();
        var page = browser.Page;
        await page.AddInitScriptAsync(
            """
            window.pauses = [];
            window.setTimeout = (resume, pause, value) => pauses.push({ pause, end: () => resume(value) });
            window.polls = 0;
            const send = fetch;
            window.fetch = (...call) => (polls += call[0].endsWith("/x?") ? 1 : 0, send(...call));
            window.hide = hidden => {
              Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
              document.dispatchEvent(new Event("visibilitychange"));
            };
            """
        );
        await page.GotoAsync($"{rig.Address}api/ui?experiment=x");
        for (var count = 1; count <= 20; count++)
        {
            await PausedAsync(count);
            await page.EvaluateAsync("pauses.at(-1).end()");
        }

        await PausedAsync(21);
        Assert.Equal("1000 60000", await page.EvaluateAsync<string>("`${pauses[0].pause} ${pauses[20].pause}`"));

        await page.EvaluateAsync("hide(true); pauses.at(-1).end()");
        Assert.Equal("21 21", await page.EvaluateAsync<string>("`${polls} ${pauses.length}`"));

        (await rig.SendAsync("POST", "x/cancel")).EnsureSuccessStatusCode();
        await page.EvaluateAsync("hide(false)");
        await Expect(page.Locator("#stage")).ToContainTextAsync("Ended");
        Assert.Equal("22 21", await page.EvaluateAsync<string>("`${polls} ${pauses.length}`"));

        // The page's content security policy forbids the eval that Playwright's own waiting uses.
        Task PausedAsync(int count) =>
            Wait.ForAsync(
                async () => await page.EvaluateAsync<int>("pauses.length") == count ? page : null,
                () => rig.Log
            );
    }
}
