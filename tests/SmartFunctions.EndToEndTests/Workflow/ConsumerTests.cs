using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;
using DuckDB.NET.Data;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Workflow;

namespace SmartFunctions.EndToEndTests.Workflow;

/// <summary>What a program learns that reads only storage, or only the webhook.</summary>
public sealed class ConsumerTests(SharedServer shared) : IClassFixture<SharedServer>
{
    private readonly Rig rig = shared.Rig;

    [Fact]
    public async Task The_results_of_an_ended_experiment_are_one_query_away_until_an_undo()
    {
        await rig.CreateAsync("ended", Standard.Settings("\"shards\": 3"));
        var results = Result.Parse(await rig.CarryAsync("ended", Standard.Lab));

        Assert.Equal(
            results.Where(unit => unit.Decision == "signal").Select(unit => unit.Unit).Order(),
            (await SignalsAsync("ended", "results")).Order()
        );

        (await rig.SendAsync("POST", "ended/undo")).EnsureSuccessStatusCode();
        Assert.False((await JournalAsync("ended", _ => true)).TryGetProperty("results", out _));
        Assert.Empty(await rig.Storage.Store("ended").ListAsync(Layout.Results));
    }

    [Fact]
    public async Task Each_stage_of_a_rolling_experiment_leaves_its_news()
    {
        await rig.CreateAsync("news", """{"noise": "gaussian", "direction": "up", "rolling": true, "shards": 2}""");
        for (var stage = 1; stage <= 2; stage++)
        {
            await rig.DeliverAsync("news", stage, await Standard.Lab(stage, null));
            await rig.ClosedAsync("news", stage);
            var news = Result.Parse(await rig.Http.GetStringAsync(rig.Url("news/news")));
            Assert.NotEmpty(news);
            Assert.Equal(
                news.Where(unit => unit.Decision == "signal").Select(unit => unit.Unit).Order(),
                (await SignalsAsync("news", "news")).Order()
            );
        }

        Assert.Equal(4, (await rig.Storage.Store("news").ListAsync(Layout.News)).Count);
        (await rig.SendAsync("POST", "news/undo")).EnsureSuccessStatusCode();
        await JournalAsync("news", _ => true);
        Assert.Equal(2, (await rig.Storage.Store("news").ListAsync(Layout.News)).Count);
        (await Workspace.SmartAsync("delete", rig.Url("news"), "--yes")).Succeeded();
        Assert.Empty(await rig.Storage.Store("news").ListAsync(""));
    }

    [Fact]
    public async Task The_webhook_and_status_json_tell_of_a_refused_an_overdue_and_a_held_stage_and_of_an_ignored_file()
    {
        var events = new ConcurrentQueue<JsonElement>();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var receiver = builder.Build();
        receiver.Run(async http =>
            events.Enqueue(JsonElement.Parse(await new StreamReader(http.Request.Body).ReadToEndAsync()))
        );
        await receiver.StartAsync();
        var hook = receiver.Urls.Single();
        await using var own = await Rig.StartAsync(
            new ServerOptions { Workflow = new WorkflowOptions([new(hook)], "secret") }
        );
        async Task ToldAsync(string type, string field, string words)
        {
            bool Says(JsonElement holder) =>
                holder.GetProperty("status").TryGetProperty(field, out var value)
                && $"{value}".Contains(words, StringComparison.Ordinal);
            await Wait.UntilAsync(() =>
                events.Any(sent =>
                    sent.GetProperty("type").ValueEquals($"smartfunctions.{type}") && Says(sent.GetProperty("data"))
                )
            );
            Assert.True(Says(JsonElement.Parse((await own.Storage.Store("x").ReadAsync(Layout.Status)).Span)));
        }

        var asks = $"\"webhook\": \"{hook}\", \"events\": [\"refused\", \"overdue\", \"held\", \"ignored\"]";
        await own.CreateAsync("x", Standard.Settings($"{asks}, \"quietSeconds\": 0, \"overdueAfter\": 0.0003"));
        await ToldAsync("stage.overdue", "overdue", "T");
        await own.DropAsync("x", 1, "a.csv", "x,y\n1,2\n"u8.ToArray());
        await ToldAsync("stage.refused", "refused", "no column");
        await own.DropAsync("x", 1, "a.csv", await Standard.Lab(1, null));
        await own.ClosedAsync("x", 1);
        await own.DropAsync("x", 2, "_HOLD");
        await own.DropAsync("x", 2, "a.csv", await Standard.Lab(2, null));
        await own.DropAsync("x", 1, "b.csv", "unit,value\n9000,1\n"u8.ToArray());
        await ToldAsync("stage.held", "held", "stage 2 has files");
        await ToldAsync("file.ignored", "ignored", "stage-1/b.csv");

        var sent = await Workspace.SmartAsync(
            "stage",
            own.Url("x"),
            own.Work.Write("day2", await Standard.Lab(2, null))
        );
        Assert.Contains("delete it from the inbox", sent.Refused(), StringComparison.Ordinal);
    }

    /// <summary>Waits for a status.json that describes the current manifest.</summary>
    private async Task<JsonElement> JournalAsync(string id, Func<JsonElement, bool> holds)
    {
        var version = (await rig.ClosedAsync(id, 0)).Version;
        var found = await Wait.ForAsync(async () =>
            await rig.Storage.Store(id).TryReadAsync(Layout.Status) is var (bytes, _)
            && JsonElement.Parse(bytes.Span) is var journal
            && journal.GetProperty("version").GetInt32() == version
            && holds(journal)
                ? (object)journal
                : null
        );
        return (JsonElement)found;
    }

    /// <summary>Reads the files that status.json lists under a key with DuckDB.</summary>
    private async Task<List<string>> SignalsAsync(string id, string key)
    {
        var folder = $"{Guid.NewGuid():N}";
        foreach (
            var path in (await JournalAsync(id, journal => journal.TryGetProperty(key, out _)))
                .GetProperty(key)
                .EnumerateArray()
        )
        {
            rig.Work.Write(
                $"{folder}/{Path.GetFileName(path.GetString())}",
                await rig.Storage.Store(id).ReadAsync(path.GetString()!)
            );
        }

        await using var duck = new DuckDBConnection("DataSource=:memory:");
        await duck.OpenAsync();
        await using var query = duck.CreateCommand();
        query.CommandText = $"select list(unit::text) from '{rig.Work.At(folder)}/*.parquet' where decision = 'signal'";
        return (List<string>)(await query.ExecuteScalarAsync())!;
    }
}
