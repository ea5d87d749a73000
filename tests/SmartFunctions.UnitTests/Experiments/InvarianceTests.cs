using SmartFunctions.Core;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>The same seeded measurements, with replicates and gaps, delivered in different ways.</summary>
public sealed class InvarianceTests : IDisposable
{
    private const int Units = 3000;

    private readonly Workspace work = new();

    public static TheoryData<int, string, bool> Screens =>
        new()
        {
            { 1, "\"noise\": \"learned\"", false },
            { 2, "\"noise\": \"gaussian\"", true },
            { 3, "\"method\": \"paper\"", false },
            { 4, "\"stageCapacity\": 300", true },
        };

    [Theory]
    [MemberData(nameof(Screens))]
    public async Task Row_order_parts_shards_and_measurement_units_change_no_decision(
        int seed,
        string settings,
        bool withErrors
    )
    {
        var plain = await DecideAsync(seed, settings, withErrors, new());
        Assert.Contains(plain, unit => unit.Decision == "signal");
        foreach (
            var delivery in (Delivery[])
                [
                    new(Shuffled: true, Parts: 5),
                    new(Shards: 7),
                    new(Shards: 64, Shuffled: true),
                    new(Factor: 0.0037, Offset: -12),
                ]
        )
        {
            Assert.Equal(plain, await DecideAsync(seed, settings, withErrors, delivery));
        }
    }

    [Fact]
    public async Task The_library_decides_as_a_stored_experiment_does()
    {
        var screen = new Screen<long>(Enumerable.Range(0, Units).Select(unit => (long)unit), new() { MaxStages = 5 });
        while (!screen.IsComplete)
        {
            screen.Tell(Measure(1, screen.Stages + 1, screen.Ask()).Select(row => (row.Unit, row.Value)));
        }

        Assert.Equal(
            await DecideAsync(1, "\"recall\": true", withErrors: false, new()),
            screen
                .Results()
                .Select(result => (result.Unit, result.Decision.ToString().ToLowerInvariant(), result.Stage))
        );
    }

    public void Dispose() => work.Dispose();

    private static IEnumerable<(long Unit, double Value, double Error)> Measure(
        int seed,
        int stage,
        IEnumerable<long> units
    ) =>
        units.SelectMany(unit =>
        {
            var random = Draws.From(seed, stage, unit);
            return Enumerable
                .Range(0, random.Next(10) == 0 ? 3 : 1)
                .Select(_ =>
                    (
                        unit,
                        random.Next(20) == 0 ? double.NaN : (unit % 20 == 0 ? 3 : 0) + random.Gaussian(),
                        0.9 + (0.2 * random.NextDouble())
                    )
                );
        });

    private async Task<(long Unit, string Decision, int Stage)[]> DecideAsync(
        int seed,
        string settings,
        bool withErrors,
        Delivery delivery
    )
    {
        var experiment = await work.InitAsync($$"""{ {{settings}}, "maxStages": 5, "shards": {{delivery.Shards}} }""");
        while (await Workspace.ManifestAsync(experiment) is { State: ExperimentState.Collecting, Stage: var stage })
        {
            var rows = Measure(
                    seed,
                    stage,
                    (await Workspace.ActiveAsync(experiment))?.Keys
                        ?? Enumerable.Range(0, Units).Select(unit => (long)unit)
                )
                .ToArray();
            Draws.From(seed).Shuffle(delivery.Shuffled ? rows : []);
            var folder = Guid.NewGuid().ToString("N");
            foreach (var (number, part) in rows.Chunk(1 + (rows.Length / delivery.Parts)).Index())
            {
                Column[] columns =
                [
                    new("unit", Array.ConvertAll(part, row => row.Unit)),
                    new("value", Array.ConvertAll(part, row => delivery.Offset + (delivery.Factor * row.Value))),
                    new(withErrors ? "se" : "other", Array.ConvertAll(part, row => delivery.Factor * row.Error)),
                ];
                work.Write(
                    $"{folder}/part-{number}",
                    await (number % 2 == 0 ? ParquetExport.Writer : CsvExport.Writer).ToBytesAsync(columns)
                );
            }

            (await Workspace.SmartAsync("stage", experiment, work.At(folder))).Succeeded();
        }

        return
        [
            .. Result
                .Parse(await Workspace.ResultsAsync(experiment))
                .Select(result => (long.Parse(result.Unit, null), result.Decision, result.Stage))
                .Order(),
        ];
    }

    private sealed record Delivery(
        bool Shuffled = false,
        int Parts = 1,
        int Shards = 1,
        double Factor = 1,
        double Offset = 0
    );
}
