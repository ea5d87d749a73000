using MathNet.Numerics.Distributions;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Folder experiments of 3,000 units, of which one in 20 is a signal.</summary>
public sealed class CountsAndBatchesTests : IDisposable
{
    private const int Units = 3000;

    private readonly Workspace work = new();

    [Theory]
    [InlineData("counts", "{}", "counts")]
    [InlineData("yes-no", """{"maxStages": 40}""", "yes-no")]
    [InlineData("exposure", """{"noise": "counts"}""", "counts")]
    [InlineData("trials", """{"columns": {"trials": "trials"}}""", "yes-no")]
    [InlineData("batch", """{"columns": {"batch": "batch"}}""", null)]
    public async Task Each_kind_of_value_is_recognised_and_screened(string kind, string settings, string? family)
    {
        var experiment = await work.InitAsync(settings);
        var manifest = await work.CarryAsync(experiment, Collect(kind));
        Assert.Equal(family, manifest.Model!.Values is { } values ? SettingValues.NameOf(values) : null);

        // Of 150 signals, 5% are 7.5 with a standard deviation of 2.7. Twice the rate is nearly three of those away.
        var found = Result
            .Parse(await Workspace.ResultsAsync(experiment))
            .Where(row => row.Decision == "signal")
            .ToLookup(row => IsSignal(long.Parse(row.Unit, null)));
        Assert.InRange(found[false].Count(), 0, 14);
        Assert.InRange(found[true].Count(), 136, 150);
    }

    [Theory]
    [InlineData("exposure", """ "noise": "counts" """)]
    [InlineData("batch", """ "columns": {"batch": "batch"} """)]
    public async Task Shards_and_row_order_change_no_decision(string kind, string settings)
    {
        async Task<string[]> DecideAsync(int shards, bool reversed) =>
            [
                .. (
                    await work.RunAsync(
                        $$"""{ {{settings}}, "maxStages": 3, "shards": {{shards}} }""",
                        Collect(kind, reversed)
                    )
                )
                    .Split('\n')
                    .Order(StringComparer.Ordinal),
            ];

        Assert.Equal(await DecideAsync(1, reversed: false), await DecideAsync(5, reversed: true));
    }

    [Theory]
    [InlineData(
        "counts",
        "unit,value\na,1.5\n",
        "row 2: unit 'a' has the value 1.5, but a count must be a whole number"
    )]
    [InlineData("counts", "unit,value,exposure\na,1,-2\n", "its exposure must be positive")]
    [InlineData("yes-no", "unit,value,trials\na,3,2\n", "more successes than trials")]
    public async Task An_impossible_count_is_refused_with_its_row(string noise, string text, string cause)
    {
        var experiment = await work.InitAsync($$"""{"noise": "{{noise}}"}""");
        var outcome = await Workspace.SmartAsync("stage", experiment, work.Write("1.csv", text));
        Assert.Contains(cause, outcome.Refused(), StringComparison.Ordinal);
    }

    public void Dispose() => work.Dispose();

    private static bool IsSignal(long unit) => unit % 20 == 0;

    private static Collector Collect(string kind, bool reversed = false) =>
        (stage, active) =>
        {
            long[] units = [.. active?.Keys ?? Enumerable.Range(0, Units).Select(unit => (long)unit)];
            Array.Reverse(reversed ? units : []);
            var rows = Array.ConvertAll(units, unit => Measure(kind, unit, stage));
            return ParquetExport.Writer.ToBytesAsync(
                new("unit", units),
                new("value", Array.ConvertAll(rows, row => row.Value)),
                new(kind, Array.ConvertAll(rows, row => row.Extra))
            );
        };

    private static (double Value, int Extra) Measure(string kind, long unit, int stage)
    {
        var random = Draws.From(unit, stage);
        var size = random.Next(5, 30);
        var batch = (int)(unit / 100);
        return kind switch
        {
            "counts" => (Poisson.Sample(random, IsSignal(unit) ? 6 : 1), 0),
            "yes-no" => (Bernoulli.Sample(random, IsSignal(unit) ? 0.8 : 0.05), 0),
            "exposure" => (
                Poisson.Sample(random, size * Gamma.Sample(random, 20, 20) * (IsSignal(unit) ? 0.9 : 0.3)),
                size
            ),
            "trials" => (Binomial.Sample(random, IsSignal(unit) ? 0.55 : 0.2, size), size),
            _ => ((IsSignal(unit) ? 6 : 0) + (1.5 * Draws.From(batch, stage, 1).Gaussian()) + random.Gaussian(), batch),
        };
    }
}
