using System.Text.Json.Nodes;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Inputs;
using SmartFunctions.Reports;
using static Microsoft.Playwright.Assertions;

namespace SmartFunctions.EndToEndTests.Product;

public class QualityPageTests
{
    private const string Hostile = "<img src=x onerror=alert(1)>";

    [Fact]
    public async Task A_refused_pass_is_left_out_with_a_button_and_the_rest_are_shown()
    {
        await using var rig = await Rig.StartAsync(new ServerOptions());
        await rig.CreateAsync("x", """{"input": "fits", "detect": "sources"}""");
        StarField[] fields = [new(), new() { Degrees = 90 }, new(), new() { Scale = 3 }];
        await using var browser = await Browser.OpenAsync();
        var page = browser.Page;
        await page.GotoAsync($"{rig.Address}api/ui?experiment=x");

        await browser.ChooseAsync([
            .. fields.Select((field, at) => rig.Work.Write($"pass{at + 1}.fits", field.Bytes(at + 1))),
        ]);
        await Expect(page.Locator("#review-notes .quality tbody tr")).ToHaveCountAsync(4);
        await browser.LookAsync("refused-pass");
        await browser.Button("Leave out pass2.fits").ClickAsync();
        await Expect(page.Locator("#review-notes .quality tbody tr")).ToHaveCountAsync(3);
        await page.Locator("#close").ClickAsync();
        await browser.Link("Quality").ClickAsync();

        await Expect(page.Locator("#quality .warning b")).ToHaveTextAsync("pass4.fits");
        await browser.LookAsync("quality");
        var rows = JsonNode
            .Parse((await Workspace.SmartAsync("quality", rig.Url("x"), "--json")).Succeeded())!
            .AsArray();
        Assert.Equal([false, false, true], rows.Select(row => (bool)row!["odd"]!));
    }

    /// <summary>The samples lie at the corners of a rectangle of 4 by 3, so its sides are their components.</summary>
    [Theory]
    [InlineData(1200)]
    [InlineData(390)]
    public async Task The_report_draws_samples_by_their_distances_and_keeps_names_as_text(int width)
    {
        (double X, double Y)[] corners = [(0, 0), (0, 3), (4, 0), (4, 3)];
        QualityRow[] rows =
        [
            .. corners.Select(
                (corner, at) =>
                    new QualityRow(at == 0 ? Hostile : $"s{at}", new() { ["librarySize"] = 2e6 })
                    {
                        Group = corner.X == 0 ? "control" : Hostile,
                        Reason = at == 0 ? "it is shallow" : null,
                        Distances = [.. corners.Select(other => double.Hypot(corner.X - other.X, corner.Y - other.Y))],
                    }
            ),
        ];
        using var work = new Workspace();
        var experiment = await work.InitAsync("""{"maxStages": 1}""");
        await work.CarryAsync(experiment, Workspace.Lab(500));
        var data = await Report.GatherAsync(await new Experiments.Folders.FolderExperiment(experiment).OpenAsync());
        data.Accounts =
        [
            data.Accounts[0] with
            {
                Account = data.Accounts[0].Account with { Quality = rows },
                Compared = 4,
            },
        ];
        await using var browser = await Browser.OpenAsync(width);
        await browser.Page.GotoAsync(
            new Uri(work.Write("report.html", Page.Build("Report", "report", data))).AbsoluteUri
        );

        var quality = browser.Page.Locator("#quality");
        await Expect(quality.Locator("th")).ToHaveTextAsync(["Name", "Group", "Library size", "Odd"]);
        await Expect(quality.Locator("td").First).ToHaveTextAsync(Hostile);
        await Expect(quality).ToContainTextAsync("component 1 (64%)");
        await Expect(quality).ToContainTextAsync("component 2 (36%)");
        await Expect(quality.Locator(".distance")).ToHaveCountAsync(16);
        await Expect(quality.Locator(".sample.odd")).ToHaveCountAsync(1);
        var dots = await quality
            .Locator(".sample")
            .EvaluateAllAsync<string[]>(
                "dots => dots.map(dot => `${Math.round(dot.getAttribute('cx'))} ${dot.getAttribute('fill')}`)"
            );
        Assert.Equal([dots[0], dots[2]], dots.Distinct());
        await browser.LookAsync("quality-report");
    }
}
