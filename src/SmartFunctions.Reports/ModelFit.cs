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
    public static ModelFit Of(FirstStage stage, Model model)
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
            foreach (var (bar, value, width) in Points(centres, precision, model.Noise.Counted))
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
    /// A value in each bar, and the bar's width in the units of the law: for counts, how many counts it holds.
    /// </summary>
    private static IEnumerable<(int Bar, Observation Value, double Width)> Points(
        double[] centres,
        double precision,
        Scale? counted
    )
    {
        var root = Math.Sqrt(precision);
        for (var bar = 0; bar < centres.Length; bar++)
        {
            if (counted is null)
            {
                yield return (bar, new Observation(centres[bar] / root, precision), 1 / root / FirstStage.PerUnit);
                continue;
            }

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
