using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Closing;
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
        Assert.Matches("^run~7-1-[0-9a-f]+$", headers["webhook-id"]);
    }

    [Fact]
    public async Task Ids_never_repeat_both_secrets_sign_and_a_receiver_can_pause_or_end_its_events()
    {
        string[] secrets =
        [
            .. Enumerable
                .Range(0, 2)
                .Select(_ => "whsec_" + Convert.ToBase64String(RandomNumberGenerator.GetBytes(24))),
        ];
        var sent = new ConcurrentQueue<(string Path, string Body, IHeaderDictionary Headers)>();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var receiver = builder.Build();
        receiver.Run(async http =>
        {
            var body = await new StreamReader(http.Request.Body).ReadToEndAsync();
            sent.Enqueue((http.Request.Path, body, new HeaderDictionary(http.Request.Headers.ToDictionary())));
            http.Response.StatusCode = int.Parse(http.Request.Path.Value![1..], CultureInfo.InvariantCulture);
            http.Response.Headers.RetryAfter = "7200";
        });
        await receiver.StartAsync();
        var hook = receiver.Urls.Single();
        var options = new WorkflowOptions([new(hook)], secrets[0]) { OldWebhookSecret = secrets[1] };
        await using var rig = await Rig.StartAsync(new ServerOptions { Workflow = options });
        Task<Journal> JournalAsync(string id, Func<Delivery, bool> holds) =>
            Wait.ForAsync(
                async () =>
                    await Journal.ReadAsync(rig.Storage.Store(id)) is var journal && holds(journal.Delivery)
                        ? journal
                        : null,
                () => rig.Log
            );

        for (var life = 0; life < 2; life++)
        {
            await rig.CreateAsync("again", $$"""{"webhook": "{{hook}}/204"}""");
            (await Workspace.SmartAsync("delete", rig.Url("again"), "--yes")).Succeeded();
        }

        Assert.Equal(4, sent.DistinctBy(item => $"{item.Headers["webhook-id"]}").Count());
        var (_, first, headers) = sent.First();
        var signed = Encoding.UTF8.GetBytes($"{headers["webhook-id"]}.{headers["webhook-timestamp"]}.{first}");
        Assert.Equal(
            secrets.Select(secret =>
                "v1,"
                + Convert.ToBase64String(
                    HMACSHA256.HashData(Convert.FromBase64String(secret["whsec_".Length..]), signed)
                )
            ),
            $"{headers["webhook-signature"]}".Split(' ')
        );

        await rig.CreateAsync("busy", $$"""{"webhook": "{{hook}}/429"}""");
        var paused = await JournalAsync("busy", delivery => delivery.RetryAt is not null);
        Assert.InRange((paused.Delivery.RetryAt!.Value - DateTimeOffset.UtcNow).TotalMinutes, 110, 120);

        await rig.CreateAsync("gone", $$"""{"webhook": "{{hook}}/410"}""");
        await JournalAsync("gone", delivery => delivery.Done == 1);
        (await rig.SendAsync("POST", "gone/cancel")).EnsureSuccessStatusCode();
        Assert.Contains(
            "410",
            (await JournalAsync("gone", delivery => delivery.Done == 2)).Delivery.Problem,
            StringComparison.Ordinal
        );
        Assert.Single(sent, item => item.Path == "/410");
    }

    private static string Describe(JsonElement sent)
    {
        var manifest = sent.GetProperty("data");
        return $"{string.Join('-', sent.GetProperty("id").GetString()!.Split('-')[..2])} {manifest.GetProperty("state")} {manifest.GetProperty("corrections").GetArrayLength()}";
    }
}
