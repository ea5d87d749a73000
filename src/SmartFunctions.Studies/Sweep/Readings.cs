using MathNet.Numerics.Distributions;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Sweep;

/// <summary>A family of readings, with its own numbers drawn by lot.</summary>
/// <param name="Description">Those numbers.</param>
/// <param name="Read">One value of a unit whose effect has this size. NaN is a missing one.</param>
internal sealed record Readings(string Description, Func<int, double, Random, double> Read)
{
    /// <summary>The families by name. Each is made for a number of units.</summary>
    public static IReadOnlyList<(string Name, Func<Random, int, Readings> Draw)> Families { get; } =
    [
        ("gaussian", (_, _) => new("", (_, size, random) => size + random.Gaussian())),
        ("skewed", (lot, _) => Skewed(lot)),
        ("heavy-tailed", (lot, _) => HeavyTailed(lot)),
        ("rounded", (lot, _) => lot.Next(2) == 0 ? Rounded(lot) : Ratings(lot)),
        ("censored", (lot, _) => Censored(lot)),
        ("mostly-zero", (lot, _) => lot.Next(2) == 0 ? UnderLimit(lot) : Sales(lot)),
        ("rare-yes-no", (lot, _) => RareOutcomes(lot)),
        ("rare-counts", (lot, _) => RareCounts(lot)),
        ("missing-when-low", (lot, _) => MissingWhenLow(lot)),
        ("wide-errors", WideErrors),
    ];

    /// <summary>The only side on which an effect can show, as 1 or −1. It is 0 if both can.</summary>
    public int Side { get; init; }

    /// <summary>Whether sizes are in standard deviations, so that <c>minEffect</c> may scale them.</summary>
    public bool Scales { get; init; } = true;

    /// <summary>Each unit's standard error, if values come with those.</summary>
    public double[]? Errors { get; init; }

    private static Readings Skewed(Random lot)
    {
        var shape = lot.OneOf(1.0, 2, 5);
        double Error(Random random) => (Gamma.Sample(random, shape, 1) - shape) / Math.Sqrt(shape);
        return new($"gamma {shape}", (_, size, random) => size + Error(random));
    }

    private static Readings HeavyTailed(Random lot)
    {
        var freedom = lot.OneOf(3.0, 4, 6);
        var scale = Math.Sqrt((freedom - 2) / freedom);
        return new($"t {freedom}", (_, size, random) => StudentT.Sample(random, size, scale, freedom));
    }

    private static Readings Rounded(Random lot)
    {
        var sd = lot.OneOf(0.5, 1, 2);
        var level = lot.OneOf(0.0, 6, 40) + lot.NextDouble();
        var step = lot.OneOf(1, 1, 0.1, 25);
        double Read(double size, Random random) => step * Math.Round(level + (sd * (size + random.Gaussian())));
        return new($"steps of {step}, sd {sd}, at {level:F1}", (_, size, random) => Math.Round(Read(size, random), 1));
    }

    private static Readings Ratings(Random lot)
    {
        var top = lot.OneOf(5, 5, 7, 10);
        var sd = top * lot.OneOf(0.12, 0.18, 0.24);
        var level = ((top + 1) / 2.0) + (sd * ((2 * lot.NextDouble()) - 1));
        return new($"ratings to {top}, {level:F1} ± {sd:F1}", (_, size, random) =>
            Math.Clamp(Math.Round(level + (sd * (size + random.Gaussian()))), 1, top)
        );
    }

    private static Readings Censored(Random lot)
    {
        var highest = lot.OneOf(0.5, 1, 1.5, 2.5, 100);
        var lowest = highest == 100 ? -lot.OneOf(0.5, 1, 2) : -lot.OneOf(1.5, 100);
        return new($"from {lowest} to {highest} sd", (_, size, random) =>
            Math.Round(70 + (20 * Math.Clamp(size + random.Gaussian(), lowest, highest)), 1)
        );
    }

    /// <summary>Most readings lie under a limit of detection, and are given as zero.</summary>
    private static Readings UnderLimit(Random lot)
    {
        var zeros = lot.OneOf(0.6, 0.8, 0.9);
        var limit = Normal.InvCDF(0, 1, zeros);
        return new($"{zeros:0%} under the limit", (_, size, random) => Math.Max(0, size + random.Gaussian() - limit))
        {
            Side = 1,
        };
    }

    /// <summary>A null sells now and then. A signal sells nearly always, and more.</summary>
    private static Readings Sales(Random lot)
    {
        var chance = lot.OneOf(0, 0.05, 0.15, 0.3);
        double Read(double size, Random random) =>
            random.NextDouble() < (size == 0 ? chance : 0.95) ? (1 + (size / 2)) * LogNormal.Sample(random, 3, 0.4) : 0;
        return new($"{chance:0%} sell", (_, size, random) => Math.Round(Read(size, random), 2))
        {
            Side = 1,
            Scales = false,
        };
    }

    /// <summary>A signal of size 2 differs from the null every other time, and one of size 4 nearly always.</summary>
    private static Readings RareOutcomes(Random lot)
    {
        var rate = lot.OneOf(0, 0.001, 0.003, 0.01);
        var side = lot.OneOf(1, 1, -1);
        bool Differs(double size, Random random) => random.NextDouble() < (size == 0 ? rate : Math.Abs(size) / 4.2);
        return new($"{(side > 0 ? rate : 1 - rate)}", (_, size, random) => Differs(size, random) == side > 0 ? 1 : 0)
        {
            Side = side,
            Scales = false,
        };
    }

    private static Readings RareCounts(Random lot)
    {
        var mean = lot.OneOf(0, 0.002, 0.01, 0.05);
        double Mean(double size) => mean + (size * size / 4);
        return new($"mean {mean}", (_, size, random) => Mean(size) > 0 ? Poisson.Sample(random, Mean(size)) : 0)
        {
            Side = 1,
            Scales = false,
        };
    }

    /// <summary>A value is lost with a chance that rises as it falls, as in mass spectrometry.</summary>
    private static Readings MissingWhenLow(Random lot)
    {
        var limit = -lot.OneOf(0.5, 1, 2);
        var blur = lot.OneOf(0, 0.5);
        double Read(double value, Random random) => value < limit + (blur * random.Gaussian()) ? double.NaN : value;
        return new($"under {limit} ± {blur}", (_, size, random) => 20 + Read(size + random.Gaussian(), random));
    }

    private static Readings WideErrors(Random lot, int units)
    {
        var powers = lot.OneOf(1, 2, 4, 6);
        double[] errors = [.. Enumerable.Range(0, units).Select(_ => Math.Pow(10, powers * (lot.NextDouble() - 0.5)))];
        double Read(double error, double size, Random random) =>
            (size * Math.Max(1, error)) + (error * random.Gaussian());
        return new($"{powers} powers of ten", (unit, size, random) => Read(errors[unit], size, random))
        {
            Errors = errors,
        };
    }
}
