using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Inputs.Images;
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
            _ => """ "direction": "up" """,
        };

    public static Collector Collect(string kind) =>
        kind switch
        {
            "ab-cumulative" => (stage, _) => RunningTotals(stage),
            "plates" => Plates(new PlateSample(plates: 6, pi: 0.04, seed: 1)),
            "fits" => Passes(new SkySample(Strip(SkySample.Sources(seed: 1), rows: 24), seed: 1)),
            "errors" => Values(withErrors: true, tailFreedom: 1000),
            "tails" => Values(withErrors: false, tailFreedom: 4),
            _ => Workspace.Lab(4000, pi: 0.04),
        };

    private static Task<ReadOnlyMemory<byte>> RunningTotals(int day)
    {
        var sample = new AbSample(count: 400, pi: 0.15, seed: 1);
        return ParquetExport.Writer.ToBytesAsync(Enumerable.Range(0, day).Select(_ => sample.NextDay()).ToList()[^1]);
    }

    private static Collector Plates(PlateSample sample) =>
        (stage, active) => CsvExport.Writer.ToBytesAsync(sample.Read(active?.Names() ?? sample.Library(), stage));

    private static FitsImage Strip(FitsImage sky, int rows) => new(sky.Width, rows, sky.Pixels[..(sky.Width * rows)]);

    private static Collector Passes(SkySample sample) =>
        (stage, _) => Task.FromResult<ReadOnlyMemory<byte>>(sample.Pass(stage));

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
