using System.Text.Json;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.EndToEndTests.Workflow;

public class LongExperimentTests
{
    [Fact]
    public async Task Sixty_stages_keep_the_history_bounded()
    {
        const string Settings = """{"noise": "gaussian", "maxStages": 60}""";
        await using var rig = await Rig.StartAsync();
        var server = await rig.ServeAsync(new ServerOptions());

        // A unit that has no value yet stays active, and each later stage brings the first value of one.
        long[] units = [.. Enumerable.Range(2, 64).Select(unit => (long)unit)];
        Collector collect = (stage, _) =>
            CsvExport.Writer.ToBytesAsync(
                new("unit", units),
                new(
                    "value",
                    Array.ConvertAll(units, unit => unit == stage || (unit > 61 && stage == 1) ? unit % 5 : double.NaN)
                )
            );
        await rig.CreateAsync("x", Settings);
        for (var stage = 60; stage >= 1; stage--)
        {
            await rig.DropAsync("x", stage, "data.csv", await collect(stage, null));
        }

        await rig.DropAsync("x", 1, "_SUCCESS");
        var lengths = new List<int>();
        for (var stage = 10; stage <= 60; stage += 10)
        {
            await rig.ClosedAsync("x", stage);
            lengths.Add(JsonElement.Parse(await server.Engine.HistoryAsync("x")).GetArrayLength());
        }

        Assert.InRange(lengths.Max(), 1, 40);
        Assert.Equal(await rig.Work.RunAsync(Settings, collect), await rig.Http.GetStringAsync(rig.Url("x/results")));
    }
}
