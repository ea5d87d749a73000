using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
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
        isUp = true;
        await Wait.UntilAsync(() => events.Count >= 4, () => rig.Log);

        Assert.Equal(
            ["x-1", "x-2", "x-3", "x-4"],
            events.Select(item => item.Event.GetProperty("id").GetString()).Distinct()
        );
        Assert.Equal(
            ("1.0", "complete"),
            events.Last().Event is var last
                ? (
                    last.GetProperty("specversion").GetString(),
                    last.GetProperty("data").GetProperty("state").GetString()
                )
                : default
        );
        Assert.All(events, item =>
            Assert.Equal(
                "v1," + Convert.ToBase64String(HMACSHA256.HashData("secret"u8, Encoding.UTF8.GetBytes(item.Signed))),
                item.Signature
            )
        );
    }
}
