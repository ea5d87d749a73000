using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Testing;

/// <summary>
/// A small seeded study of each kind of input. A stage's file depends on the stage and its units alone.
/// </summary>
internal static class SampleInputs
{
    /// <summary>The settings that read this kind, without their braces.</summary>
    public static string Settings(string kind) =>
        kind switch
        {
            "ab-cumulative" => """ "input": "ab-cumulative", "maxStages": 8 """,
            "plates" => """ "input": "plates", "log": true, "bScore": true, "direction": "down" """,
            "fits" => """ "input": "fits", "direction": "up", "maxStages": 6 """,
            "sources" => """ "input": "fits", "detect": "sources", "maxStages": 4 """,
            "repeats" => """ "maxStages": 4, "maxRepeats": 3, "columns": {"covariates": ["score"]} """,
            "counts" => """ "noise": "counts", "columns": {"batch": "batch"} """,
            "samples" => """ "input": "samples", "control": "control_*", "treated": "treated_*", "maxStages": 3 """,
            "rolling" => """ "rolling": true, "noise": "gaussian", "maxStages": 3, "shards": 2 """,
            "rolling-ab" => """ "input": "ab-cumulative", "rolling": true, "maxStages": 6 """,
            "gaussian" => """ "noise": "gaussian" """,
            _ => """ "direction": "up" """,
        };

    public static Collector Collect(string kind) =>
        kind switch
        {
            "ab-cumulative" => (stage, _) => RunningTotals(stage),
            "plates" => Plates(new PlateSample(plates: 6, pi: 0.04, seed: 1)),
            "fits" or "sources" => Passes(new SkySample(Strip(SkySample.Sources(seed: 1), rows: 24), seed: 1)),
            "errors" => Values(withErrors: true, tailFreedom: 1000),
            "tails" => Values(withErrors: false, tailFreedom: 4),
            "scales" or "repeats" or "counts" => Uneven(kind),
            "samples" => Counts(new CountSample(genes: 1000, seed: 1)),
            "rolling" => Lots,
            "rolling-ab" => Platform(new PlatformSample(Seed: 1) { MetricsPerTest = 6, DaysPerTest = 6 }),
            _ => Workspace.Lab(4000, pi: 0.04),
        };

    /// <summary>
    /// A value for the library. One unit in 25 has an effect of 3, and each has a lasting bias and its own scale.
    /// </summary>
    public static double Biased(int unit, int stage) =>
        (unit % 25 == 0 ? 3 : 0)
        + (0.3 * Draws.From(unit).Gaussian())
        + (Math.Exp(0.2 * Draws.From(unit, 0).Gaussian()) * Draws.From(unit, stage).Gaussian());

    private static Task<ReadOnlyMemory<byte>> RunningTotals(int day)
    {
        var sample = new AbSample(count: 400, pi: 0.15, seed: 1);
        return ParquetExport.Writer.ToBytesAsync(Enumerable.Range(0, day).Select(_ => sample.NextDay()).ToList()[^1]);
    }

    private static Collector Platform(PlatformSample sample) =>
        (day, _) => ParquetExport.Writer.ToBytesAsync(sample.Day(day));

    private static Collector Counts(CountSample sample) =>
        (stage, active) => CsvExport.Writer.ToBytesAsync(sample.Measure(active?.Names(), stage, samples: 2));

    /// <summary>The active units, and 400 new ones in every stage.</summary>
    private static Task<ReadOnlyMemory<byte>> Lots(int stage, Ids? active)
    {
        int[] units = [.. (active?.Keys ?? []).Select(unit => (int)unit), .. Enumerable.Range(400 * stage, 400)];
        return ParquetExport.Writer.ToBytesAsync(
            new("unit", Array.ConvertAll(units, unit => (long)unit)),
            new("value", Array.ConvertAll(units, unit => Biased(unit, stage)))
        );
    }

    private static Collector Plates(PlateSample sample) =>
        (stage, active) => CsvExport.Writer.ToBytesAsync(sample.Read(active?.Names() ?? sample.Library(), stage));

    private static FitsImage Strip(FitsImage sky, int rows) => new(sky.Width, rows, sky.Pixels[..(sky.Width * rows)]);

    private static Collector Passes(SkySample sample) =>
        (stage, _) => Task.FromResult<ReadOnlyMemory<byte>>(sample.Pass(stage));

    /// <summary>
    /// Units of uneven noise, in batches of 200. One in 25 is a signal, and its score is a little higher.
    /// </summary>
    private static Collector Uneven(string kind) =>
        (stage, active) =>
        {
            var asked = active?.Keys ?? [.. Enumerable.Range(0, 2000).Select(unit => (long)unit)];
            long[] units =
            [
                .. asked.SelectMany(unit => Enumerable.Repeat(unit, kind == "repeats" && stage > 1 ? 2 : 1)),
            ];
            double Effect(long unit) => unit % 25 == 0 ? 3 : 0;
            double Value(long unit, int row)
            {
                var random = Draws.From(unit, stage, row % 2);
                var batch = Math.Exp(0.2 * Draws.From(unit / 200, stage).Gaussian());
                return kind == "counts"
                    ? MathNet.Numerics.Distributions.Poisson.Sample(random, batch * (9 + (4 * Effect(unit))))
                    : Math.Round(Math.Exp(0.4 * Draws.From(unit).Gaussian()) * (Effect(unit) + random.Gaussian()), 4);
            }

            return ParquetExport.Writer.ToBytesAsync(
                new("unit", units),
                new("value", units.Select(Value).ToArray()),
                new("batch", Array.ConvertAll(units, unit => unit / 200)),
                new("score", Array.ConvertAll(units, unit => Effect(unit) + Draws.From(unit, 0, 0).Gaussian()))
            );
        };

    /// <summary>One unit in 25 has an effect of 3, and each has a small lasting bias.</summary>
    private static Collector Values(bool withErrors, double tailFreedom) =>
        (stage, active) =>
        {
            var units = active?.Keys ?? [.. Enumerable.Range(0, 4000).Select(unit => (long)unit)];
            var errors = Array.ConvertAll(units, unit =>
                withErrors ? 0.5 + Draws.From(unit, stage, 1).NextDouble() : 1
            );
            var values = new double[units.Length];
            foreach (var (row, unit) in units.Index())
            {
                var lasting = (unit % 25 == 0 ? 3 : 0) + (0.3 * Draws.From(unit).Gaussian());
                var noise = MathNet.Numerics.Distributions.StudentT.Sample(Draws.From(unit, stage), 0, 1, tailFreedom);
                values[row] = Math.Round(lasting + (errors[row] * noise), 4);
            }

            Column[] columns = [new("unit", units), new("value", values), new("se", errors)];
            return ParquetExport.Writer.ToBytesAsync(withErrors ? columns : columns[..2]);
        };
}
