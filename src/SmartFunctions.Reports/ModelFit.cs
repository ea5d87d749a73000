using SmartFunctions.Core;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Reports;

/// <summary>
/// The stage-1 values beside the latest model. Stage 1 is the only one that measures every unit, so it is the one to
/// compare.
/// </summary>
/// <param name="Z">The centre of each bar.</param>
/// <param name="Observed">The units in it.</param>
/// <param name="Null">The units that the null atoms predict there.</param>
/// <param name="Mixture">The units that the whole mixture predicts.</param>
/// <param name="Quantiles">Pairs of a fitted quantile and the observed one.</param>
internal sealed record ModelFit(float[] Z, float[] Observed, float[] Null, float[] Mixture, float[][] Quantiles)
{
    public static ModelFit Of(FirstStage stage, Model model, Scale scale)
    {
        var bars = stage.Counts.Length;
        double[] centres =
        [
            .. Enumerable.Range(0, bars).Select(bar => (FirstStage.Edge(bar) + FirstStage.Edge(bar + 1)) / 2),
        ];
        var nulls = new double[bars];
        var mixture = new double[bars];
        var law = model.Noise.Law(model.Atoms);
        var logs = new double[model.Atoms.Length];
        foreach (var (precision, units) in stage.Precisions.Zip(stage.UnitsByPrecision))
        {
            foreach (
                var (bar, value, width) in scale.Family == Family.Continuous
                    ? Readings(centres, precision, scale)
                    : Counts(centres.Length, precision, scale)
            )
            {
                law.LogDensities(value, logs);
                foreach (var (k, atom) in model.Atoms.Index())
                {
                    var expected = units * atom.Weight * Math.Exp(logs[k]) * width;
                    mixture[bar] += expected;
                    nulls[bar] += atom.IsSignal ? 0 : expected;
                }
            }
        }

        // The outermost bars hold everything beyond them, so they are not drawn.
        var shown = Math.Max(1, Array.FindIndex(stage.Counts, count => count > 0))..Math.Min(
            bars - 1,
            Array.FindLastIndex(stage.Counts, count => count > 0) + 1
        );
        shown = shown.Start.Value < shown.End.Value ? shown : 1..(bars - 1);
        float[] Shown(double[] values) => Array.ConvertAll(values[shown], value => (float)value);
        return new(
            Shown(centres),
            Shown(stage.Counts),
            Shown(nulls),
            Shown(mixture),
            [.. QuantilePairs(stage.Counts, mixture)]
        );
    }

    /// <summary>
    /// The values that each bar holds, and their width in the units of the law. A pile or a rounded value has a chance
    /// and no density, so its width is 1.
    /// </summary>
    private static IEnumerable<(int Bar, Observation Value, double Width)> Readings(
        double[] centres,
        double precision,
        Scale scale
    )
    {
        var root = Math.Sqrt(precision);
        var floor = scale.Ends?.Floor() ?? double.NaN;
        var ceiling = scale.Ends?.Ceiling() ?? double.NaN;
        Observation Observed(double reading) =>
            new(scale.Standardise(reading), precision)
            {
                Censoring =
                    reading == floor ? Censoring.AtMost
                    : reading == ceiling ? Censoring.AtLeast
                    : Censoring.None,
            };
        for (var bar = 0; bar < centres.Length; bar++)
        {
            var low = scale.Restore(FirstStage.Edge(bar) / root);
            var high = scale.Restore(FirstStage.Edge(bar + 1) / root);
            foreach (var pile in ((double[])[floor, ceiling]).Where(pile => pile >= low && pile < high))
            {
                yield return (bar, Observed(pile), 1);
            }

            var reading = scale.Restore(centres[bar] / root);
            if (scale.Grain > 0)
            {
                var known = scale.Ends!.Highest[0].Value;
                reading = known + (scale.Grain * Math.Ceiling((low - known) / scale.Grain));
            }

            var isBeyondPile = reading <= floor + (scale.Grain / 2) || reading >= ceiling - (scale.Grain / 2);
            if (reading < high && !isBeyondPile)
            {
                yield return (bar, Observed(reading), scale.Grain > 0 ? 1 : 1 / root / FirstStage.PerUnit);
            }
        }
    }

    /// <summary>A count in each bar, and how many counts the bar holds.</summary>
    private static IEnumerable<(int Bar, Observation Value, double Width)> Counts(
        int bars,
        double precision,
        Scale counted
    )
    {
        var root = Math.Sqrt(precision);
        for (var bar = 0; bar < bars; bar++)
        {
            var size = counted.CountOf(new Observation(0, precision)).Size;
            double FirstCount(int at) =>
                Math.Clamp(
                    Math.Ceiling((counted.Centre + (FirstStage.Edge(at) / root * counted.Spread)) * size),
                    0,
                    counted.Family == Family.YesNo ? size + 1 : double.MaxValue
                );
            var first = FirstCount(bar);
            var counts = FirstCount(bar + 1) - first;
            if (counts > 0)
            {
                yield return (
                    bar,
                    new Observation(counted.Standardise((first + Math.Floor(counts / 2)) / size), precision),
                    counts
                );
            }
        }
    }

    private static IEnumerable<float[]> QuantilePairs(double[] observed, double[] expected)
    {
        var units = observed[1..^1].Sum();
        var fitted = expected[1..^1].Sum();
        var below = 0.0;
        var passed = 0.0;
        var at = 1;
        for (var bar = 1; bar < observed.Length - 1 && fitted > 0; below += observed[bar++])
        {
            if (observed[bar] > 0)
            {
                var wanted = (below + (observed[bar] / 2)) / units * fitted;
                for (; at < expected.Length - 2 && passed + expected[at] < wanted; at++)
                {
                    passed += expected[at];
                }

                var within = Math.Clamp((wanted - passed) / Math.Max(expected[at], double.Epsilon), 0, 1);
                yield return
                [
                    (float)(FirstStage.Edge(at) + (within / FirstStage.PerUnit)),
                    (float)(FirstStage.Edge(bar) + (0.5 / FirstStage.PerUnit)),
                ];
            }
        }
    }
}
