using System.Collections.Concurrent;
using System.Net;
using Azure.Storage.Blobs;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.EndToEndTests.Workflow;

public sealed class TransferTests(SharedServer server) : IClassFixture<SharedServer>
{
    private readonly Rig rig = server.Rig;

    [Fact]
    public async Task An_upload_URL_writes_only_its_own_blob_and_only_until_it_expires()
    {
        static async Task<int> PutAsync(Uri url) =>
            (
                await Assert.ThrowsAsync<global::Azure.RequestFailedException>(() =>
                    new BlobClient(url).UploadAsync(new BinaryData("x"), overwrite: true)
                )
            ).Status;
        var url = await rig.Storage.UploadUrlAsync(
            rig.Storage.Inbox("urls").Blob("stage-1/a.csv"),
            DateTimeOffset.UtcNow.AddHours(1)
        );
        await new BlobClient(url).UploadAsync(new BinaryData("x"));

        Assert.Equal(403, await PutAsync(new Uri(url.AbsoluteUri.Replace("a.csv", "b.csv", StringComparison.Ordinal))));
        Assert.Equal(
            403,
            await PutAsync(
                await rig.Storage.UploadUrlAsync(
                    rig.Storage.Inbox("urls").Blob("stage-1/c.csv"),
                    DateTimeOffset.UtcNow.AddSeconds(-5)
                )
            )
        );
        Assert.Equal(HttpStatusCode.Forbidden, (await rig.Http.GetAsync(url)).StatusCode);
        Assert.Equal("stage-1/a.csv", Assert.Single(await rig.Storage.Inbox("urls").ListAsync("")).Path);
    }

    /// <summary>
    /// The command talks to a relay, which sees what the host would and can spoil the URLs of storage.
    /// </summary>
    [Theory]
    [InlineData("direct")]
    [InlineData("spoiled")]
    public async Task Large_files_pass_the_server_only_when_storage_fails_and_the_key_is_in_no_address(string id)
    {
        var largest = 0L;
        var addresses = new ConcurrentQueue<string>();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var relay = builder.Build();
        relay.Run(async http =>
        {
            using var body = new MemoryStream();
            await http.Request.Body.CopyToAsync(body);
            addresses.Enqueue(
                $"{http.Request.Path}{http.Request.QueryString} {http.Request.Headers["x-functions-key"]}"
            );
            using var answer = await rig.SendAsync(
                http.Request.Method,
                $"{http.Request.Path}{http.Request.QueryString}"["/api/experiments/".Length..],
                body.ToArray()
            );
            var text = await answer.Content.ReadAsStringAsync();
            largest = Math.Max(largest, Math.Max(body.Length, text.Length));
            http.Response.StatusCode = (int)answer.StatusCode;
            await http.Response.WriteAsync(
                id == "spoiled" ? text.Replace("sig=", "sig=AAAA", StringComparison.Ordinal) : text
            );
        });
        await relay.StartAsync();

        var url = $"{relay.Urls.Single()}/api/experiments/{id}?code=secret";
        await rig.CreateAsync(id, """{"noise": "gaussian", "maxStages": 1}""");
        (
            await Workspace.SmartAsync(
                "stage",
                url,
                rig.Work.Write($"{id}.parquet", await Workspace.Lab(150_000)(1, null))
            )
        ).Succeeded();

        Assert.Equal(await rig.Http.GetStringAsync(rig.Url($"{id}/results")), await Workspace.ResultsAsync(url));
        Assert.Equal(id == "spoiled", largest > 100_000);
        Assert.All(addresses, address => Assert.Matches("^(?!.*code=).* secret$", address));
        if (id == "direct")
        {
            (await Workspace.SmartAsync("results", url, "--out", rig.Work.At("results.parquet"))).Succeeded();
            Assert.Equal(150_000, Table.ReadIds(InputFile.Local(rig.Work.At("results.parquet")), "unit").Count);
        }
    }

    [Fact]
    public async Task An_upload_goes_on_from_its_last_block_after_its_URL_expires_and_its_connection_breaks()
    {
        var content = System.Security.Cryptography.RandomNumberGenerator.GetBytes((2 * BlockUpload.BlockBytes) + 5);
        var asked = 0;
        var blocks = 0;
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var relay = builder.Build();
        relay.Run(async http =>
        {
            using var body = new MemoryStream();
            await http.Request.Body.CopyToAsync(body);
            blocks += http.Request.Query["comp"] == "block" ? 1 : 0;
            if (blocks == 2)
            {
                http.Abort();
                return;
            }

            using var answer = await rig.Http.PutAsync(
                $"{rig.Storage.Origin}{http.Request.Path}{http.Request.QueryString}",
                new ByteArrayContent(body.ToArray())
            );
            http.Response.StatusCode = (int)answer.StatusCode;
        });
        await relay.StartAsync();

        await new BlockUpload(
            async () =>
            {
                var expires = DateTimeOffset.UtcNow.AddMinutes(++asked == 2 ? -1 : 60);
                return new(
                    new(relay.Urls.Single()),
                    (
                        await rig.Storage.UploadUrlAsync(rig.Storage.Inbox("blocks").Blob("stage-1/a"), expires)
                    ).PathAndQuery
                );
            },
            TimeProvider.System
        ).RunAsync(new MemoryStream(content));

        Assert.Equal(content, (await rig.Storage.Inbox("blocks").ReadAsync("stage-1/a")).ToArray());
        Assert.Equal((3, 5), (asked, blocks));
    }

    [Fact]
    public void The_command_polls_under_a_hundred_times_in_half_an_hour()
    {
        var backoff = new Backoff(TimeProvider.System);
        var polls = 0;
        for (var waited = TimeSpan.Zero; waited.TotalMinutes < 30; polls++)
        {
            waited += backoff.Pause;
            _ = backoff.WaitAsync(new CancellationToken(canceled: true));
        }

        Assert.InRange(polls, 60, 99);
    }
}
