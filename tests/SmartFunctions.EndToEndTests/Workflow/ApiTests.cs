using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;
using Azure;
using Azure.Storage.Blobs;
using Microsoft.OpenApi;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Workflow;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.EndToEndTests.Workflow;

public sealed class ApiTests(SharedServer shared) : IClassFixture<SharedServer>
{
    private readonly Rig rig = shared.Rig;

    [Fact]
    public Task Every_route_of_the_description_works() => ApiTour.RunAsync(rig);

    [Fact]
    public async Task The_description_is_valid_OpenAPI()
    {
        var read = OpenApiDocument.Parse(await rig.Http.GetStringAsync($"{rig.Address}api/openapi.json"), "json");
        Assert.Empty(read.Diagnostic!.Errors);
        Assert.Empty(read.Document!.Validate(ValidationRuleSet.GetDefaultRuleSet()));
        Assert.Contains("activeSet", read.Document!.Components!.Schemas!["Manifest"].Properties!.Keys);
    }

    [Theory]
    [InlineData("GET", "absent", "", 404, "no experiment 'absent'")]
    [InlineData("PUT", "errors", """{"alpha": 0.2}""", 409, "other settings")]
    [InlineData("PUT", "new", """{"gama": 0.2}""", 400, "Did you mean 'gamma'?")]
    [InlineData("PUT", "new", """{"webhook": "http://127.0.0.1:1/"}""", 400, "allow-list")]
    [InlineData("PUT", "a..b", "{}", 400, "not an experiment id")]
    [InlineData("PUT", "..%2Fother", "{}", 400, "not an experiment id")]
    [InlineData("PUT", "errors/stages/1/parts/..%2F..%2Fother%2Fstage-1%2Fx", "x", 400, "not a part name")]
    [InlineData("PUT", "errors/stages/1/parts/..%5Cx", "x", 400, "not a part name")]
    [InlineData("PUT", "errors/stages/0/parts/x", "x", 400, "from 1 to")]
    [InlineData("POST", "errors/stages/1/close", "", 409, "no files")]
    [InlineData("POST", "errors/stages/2/close", "", 409, "not open")]
    [InlineData("GET", "errors/results?format=xml", "", 400, "csv, parquet, xlsx")]
    [InlineData("POST", "errors", "", 405, "no such operation")]
    public async Task A_wrong_request_gets_a_problem_document(
        string method,
        string path,
        string body,
        int status,
        string cause
    )
    {
        await rig.CreateAsync("errors", "{}");
        using var response = await rig.SendAsync(method, path, Encoding.UTF8.GetBytes(body));
        var problem = (await response.Content.ReadFromJsonAsync<Problem>())!;
        Assert.Equal(
            (status, status, "application/problem+json"),
            ((int)response.StatusCode, problem.Status, response.Content.Headers.ContentType!.MediaType)
        );
        Assert.Contains(cause, problem.Detail, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_body_past_the_limit_is_refused_before_it_is_sent()
    {
        await rig.CreateAsync("large", "{}");
        using var request = new HttpRequestMessage(HttpMethod.Put, rig.Url("large/stages/1/parts/x"))
        {
            Content = new ByteArrayContent(new byte[ApiLimits.MostPartBytes + 1]),
            Headers = { ExpectContinue = true },
        };
        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, (await rig.Http.SendAsync(request)).StatusCode);
    }

    [Fact]
    public async Task An_upload_URL_writes_its_own_file_only()
    {
        await rig.CreateAsync("sas", "{}");
        var url = JsonElement
            .Parse(
                await (await rig.SendAsync("POST", "sas/stages/1/parts/mine/upload-url")).Content.ReadAsStringAsync()
            )
            .GetProperty("url")
            .GetString()!;
        await new BlobClient(new Uri(url)).UploadAsync(new BinaryData("x"), overwrite: true);
        await Assert.ThrowsAsync<RequestFailedException>(() => new BlobClient(new Uri(url)).DownloadContentAsync());
        await Assert.ThrowsAsync<RequestFailedException>(() =>
            new BlobClient(new Uri(url.Replace("mine", "theirs", StringComparison.Ordinal))).UploadAsync(
                new BinaryData("x"),
                overwrite: true
            )
        );
    }

    [Theory]
    [InlineData("Host", "rebound.example")]
    [InlineData("Origin", "https://other.example")]
    public async Task A_request_from_another_site_is_refused(string header, string value)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, rig.Url("")) { Headers = { { header, value } } };
        Assert.Equal(HttpStatusCode.Forbidden, (await rig.Http.SendAsync(request)).StatusCode);
    }

    [Fact]
    public async Task With_a_key_every_route_needs_it_and_commands_send_it()
    {
        await using var keyed = await Rig.StartAsync(new ServerOptions { ApiKey = "secret" });
        await ApiTour.AssertEveryRouteNeedsTheKeyAsync(keyed);
        Assert.Contains(
            "needs its key",
            (await Workspace.SmartAsync("init", keyed.Url("x?code=wrong"))).Refused(),
            StringComparison.Ordinal
        );
        Assert.DoesNotContain(
            "secret",
            (await Workspace.SmartAsync("init", keyed.Url("x?code=secret"))) is { Code: 0 } done
                ? done.Messages
                : "secret",
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Commands_treat_a_URL_as_they_do_a_folder()
    {
        var url = rig.Url("remote");
        (
            await Workspace.SmartAsync("init", url, "--config", rig.Work.Write("remote.json", Standard.Settings()))
        ).Succeeded();
        Assert.Matches(
            "cut.parquet: .*truncated",
            (
                await Workspace.SmartAsync(
                    "stage",
                    url,
                    rig.Work.Write("cut.parquet", (await Standard.Lab(1, null))[..500])
                )
            ).Refused()
        );
        await rig.Work.CarryAsync(url, Standard.Lab, stages: 1);
        Assert.Contains(
            "counts once",
            (await Workspace.SmartAsync("stage", url, rig.Work.Write("again", await Standard.Lab(1, null))))
                is { Code: 0 } again
                ? again.Messages
                : "",
            StringComparison.Ordinal
        );
        await rig.Work.CarryAsync(url, Standard.Lab);
        await Standard.AssertUndisturbedAsync(await Workspace.ResultsAsync(url));
    }

    [Theory]
    [InlineData("https://hooks.example/smart", true)]
    [InlineData("https://hooks.example/smart/a?b=c", true)]
    [InlineData("https://hooks.example/smarter", false)]
    [InlineData("https://hooks.example/smart/../admin", false)]
    [InlineData("https://hooks.example/smart/..%2Fadmin", false)]
    [InlineData("https://hooks.example.other.example/smart", false)]
    [InlineData("http://hooks.example/smart", false)]
    [InlineData("https://hooks.example:8443/smart", false)]
    public void A_webhook_must_lie_under_an_allowed_URL(string url, bool allowed) =>
        Assert.Equal(
            allowed,
            new WorkflowOptions([new("https://hooks.example/smart")], "key").Objection(new Uri(url)) is null
        );
}
