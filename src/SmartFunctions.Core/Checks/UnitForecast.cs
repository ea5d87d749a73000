using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>A unit's new value, beside what the model of the earlier stages forecast for it.</summary>
/// <param name="Fresh">The new value.</param>
/// <param name="Earlier">The unit's earlier values.</param>
/// <param name="Mean">The mean of the forecast.</param>
/// <param name="Drawn">A draw from the forecast.</param>
/// <param name="Sd">The standard deviation of the unit's noise.</param>
/// <param name="Signal">The chance that it is a signal, by the earlier values.</param>
internal readonly record struct UnitForecast(
    Observation Fresh,
    Observation[] Earlier,
    double Mean,
    double Drawn,
    double Sd,
    double Signal
)
{
    public double Value => Fresh.Value;

    public bool IsLikelySignal => Signal > 0.5;

    public double Last => Earlier[^1].Value;

    /// <summary>The forecasts of those of these units that have earlier values.</summary>
    public static UnitForecast[] Of(PolicyState before, Repeat[] repeats)
    {
        var sample = Array.FindAll(repeats, repeat => repeat.Earlier.Length > 0);
        if (sample.Length == 0)
        {
            return [];
        }

        var noise = before.Model!.Noise.UpTo(before.Stage + 1);
        return Cores.Map<UnitForecast>(sample.Length, () =>
        {
            var scorer = new Scorer(before.Model);
            return at => Of(sample[at], scorer, noise);
        });
    }

    /// <summary>The apparent nulls if there are many, since they are forecast best, and otherwise all.</summary>
    public static UnitForecast[] Typical(UnitForecast[] units) =>
        Array.FindAll(units, unit => !unit.IsLikelySignal) is { Length: >= Chance.ManyValues } nulls ? nulls : units;

    private static UnitForecast Of(Repeat repeat, Scorer scorer, NoiseShape noise)
    {
        var posterior = scorer.Posterior(repeat.Earlier);
        var lot = repeat.TieBreak();
        var chosen = 0;
        var mean = 0.0;
        var signal = 0.0;
        for (var k = 0; k < posterior.Length; k++)
        {
            ref var kind = ref scorer.Kinds[k];
            mean += posterior[k] * kind.Effect;
            signal += kind.IsSignal ? posterior[k] : 0;
            chosen = lot >= 0 ? k : chosen;
            lot -= posterior[k];
        }

        // The earlier precision is used, because standard errors change their units along with the values.
        var last = repeat.Earlier[^1];
        var drawn = scorer.Kinds[chosen];
        var level = noise.Mean + noise.LevelOf(repeat.Fresh.Stage).Shift;
        var sd = Math.Sqrt(
            noise.ErrorVariance(drawn.Effect, drawn.LogScale) / noise.Weight(last with { Stage = repeat.Fresh.Stage })
        );
        var value = level + drawn.Effect + (sd * repeat.GaussianDraw());

        // All that a rounded or censored value shows is whether its draw lies outside its interval.
        var fresh = repeat.Fresh;
        var low = fresh.Censoring == Censoring.AtMost ? double.NegativeInfinity : fresh.Value - (noise.Grain / 2);
        var high = fresh.Censoring == Censoring.AtLeast ? double.PositiveInfinity : fresh.Value + (noise.Grain / 2);
        fresh = fresh with { Value = Math.Clamp(value, low, high) };
        return new(fresh, repeat.Earlier, level + mean, value, sd, signal);
    }
}
