using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Workflow;

namespace SmartFunctions.EndToEndTests.Workflow;

public class WebhookTests
{
    [Fact]
    public async Task Signed_events_arrive_in_order_after_an_outage_that_holds_up_no_stage()
    {
        var events = new ConcurrentQueue<(string Signed, string Signature, JsonElement Event)>();
        var isUp = false;
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var receiver = builder.Build();
        receiver.Run(async http =>
        {
            var headers = http.Request.Headers;
            var body = await new StreamReader(http.Request.Body).ReadToEndAsync();
            http.Response.StatusCode = isUp ? 204 : 503;
            if (http.Response.StatusCode == 204)
            {
                events.Enqueue(
                    (
                        $"{headers["webhook-id"]}.{headers["webhook-timestamp"]}.{body}",
                        headers["webhook-signature"]!,
                        JsonElement.Parse(body)
                    )
                );
            }
        });
        await receiver.StartAsync();

        await using var rig = await Rig.StartAsync(
            new ServerOptions { Workflow = new WorkflowOptions([new(receiver.Urls.Single())], "secret") }
        );
        await rig.CreateAsync("x", Standard.Settings($"\"webhook\": \"{receiver.Urls.Single()}/events\""));
        await Standard.AssertUndisturbedAsync(await rig.CarryAsync("x", Standard.Lab));
        Assert.Contains(
            "503",
            (await rig.StatusAsync("x", status => status.Webhook is not null)).Webhook,
            StringComparison.Ordinal
        );
        (await rig.SendAsync("POST", "x/undo")).EnsureSuccessStatusCode();
        (await rig.SendAsync("PATCH", "x", """{"alpha": 0.1}"""u8.ToArray())).EnsureSuccessStatusCode();
        isUp = true;
        (await Workspace.SmartAsync("delete", rig.Url("x"), "--yes")).Succeeded();
        Assert.Equal(
            [
                "x-1 collecting 0",
                "x-2 collecting 0",
                "x-3 collecting 0",
                "x-4 complete 0",
                "x-5 collecting 1",
                "x-6 collecting 2",
                "x-7 deleted 2",
            ],
            events.Select(item => Describe(item.Event)).Distinct()
        );
        Assert.Equal("1.0", events.Last().Event.GetProperty("specversion").GetString());
        Assert.All(events, item =>
            Assert.Equal(
                "v1," + Convert.ToBase64String(HMACSHA256.HashData("secret"u8, Encoding.UTF8.GetBytes(item.Signed))),
                item.Signature
            )
        );
    }

    [Fact]
    public async Task A_standard_secret_verifies_with_the_standard_library_at_a_slow_receiver()
    {
        var secret = "whsec_" + Convert.ToBase64String(RandomNumberGenerator.GetBytes(24));
        var sent = new TaskCompletionSource<(string Body, IHeaderDictionary Headers)>();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var receiver = builder.Build();
        receiver.Run(async http =>
        {
            var body = await new StreamReader(http.Request.Body).ReadToEndAsync();
            await Task.Delay(TimeSpan.FromSeconds(6), http.RequestAborted);
            sent.TrySetResult((body, new HeaderDictionary(http.Request.Headers.ToDictionary())));
        });
        await receiver.StartAsync();
        await using var rig = await Rig.StartAsync(
            new ServerOptions { Workflow = new WorkflowOptions([new(receiver.Urls.Single())], secret) }
        );
        await rig.CreateAsync("run.7", Standard.Settings($"\"webhook\": \"{receiver.Urls.Single()}\""));

        var (body, headers) = await sent.Task.WaitAsync(TimeSpan.FromMinutes(2));
        var verifier = new StandardWebhooks.StandardWebhook(secret);
        verifier.Verify(body, headers);
        Assert.ThrowsAny<Exception>(() => verifier.Verify(body + " ", headers));
        Assert.Equal("run~7-1", headers["webhook-id"]);
    }

    private static string Describe(JsonElement sent)
    {
        var manifest = sent.GetProperty("data");
        return $"{sent.GetProperty("id")} {manifest.GetProperty("state")} {manifest.GetProperty("corrections").GetArrayLength()}";
    }
}
