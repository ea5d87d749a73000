using MathNet.Numerics;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// Finds a stage that is grossly unlike its forecast, and says what it looks like. The model draws a value for each
/// sampled unit, and the stage's values are compared with those draws. Lesser departures are left to the fit.
/// </summary>
internal sealed class StageMismatchCheck
{
    /// <summary>Real runs differ by a standard deviation or two, and up to threefold in their noise.</summary>
    private const double MostShift = 3;
    private const double MostFactor = 4;

    /// <summary>
    /// Both grow by this many times the <see cref="StageCovariance.Uncertainty"/> of the earlier stages.
    /// </summary>
    private const double LeewayPerUncertainty = 5;

    private const int FewestValues = 3;

    /// <summary>
    /// A missing correlation of values and forecasts counts only if the model expects this much.
    /// </summary>
    private const double TellingCorrelation = 0.3;

    /// <summary>
    /// Shuffling and a changed sign keep a stage's spread, and the second its correlation's strength, to this share.
    /// </summary>
    private const double KeptShare = 0.8;

    /// <summary>From this correlation on, the signals make up more of a stage's spread than stages differ by.</summary>
    private const double SpreadTellsFrom = 0.6;

    /// <summary>
    /// Later stages measure the few units that have stood out again and again. Where those share a hidden factor, a
    /// sound stage cannot be told from shuffled ids.
    /// </summary>
    private const int LastStageWithShuffles = 3;

    /// <summary>
    /// The last few units may also share one outlier. Up to this many times the usual limits, their stage is only
    /// doubted.
    /// </summary>
    private const double LeewayOfOutlier = 5;

    /// <summary>In a correlation, no value counts for more than this many standard deviations.</summary>
    private const double WildValue = 5;

    /// <summary>
    /// A copy that was scaled, shifted or rounded stays this close to its source. No two measurements do.
    /// </summary>
    private const double CopyCorrelation = 0.995;

    /// <summary>
    /// The gain that shows a <see cref="SignalHump"/>. The rival noise has had six parameters fitted.
    /// </summary>
    private const double TellingHump = MixturePrior.EvidentGain / 2;

    private readonly PolicyState before;
    private readonly Scale scale;
    private readonly UnitForecast[] units;
    private readonly double leeway;

    private readonly UnitForecast[] typical;

    private StageMismatchCheck(PolicyState before, UnitForecast[] units, double factor = 1)
    {
        this.before = before;
        this.units = units;
        scale = before.Scale!;
        leeway = factor * (1 + (LeewayPerUncertainty * StageCovariance.Uncertainty(before.Model!.Noise)));
        typical = UnitForecast.Typical(units);
    }

    /// <summary>Says how the stage differs, or returns null.</summary>
    public static Warning? Find(PolicyState before, UnitForecast[] units)
    {
        if (units.Length < FewestValues)
        {
            return null;
        }

        var stage = new StageMismatchCheck(before, units);
        if (before.Scale!.Family == Family.YesNo)
        {
            return stage.OtherRate();
        }

        if (stage.OtherUnits() is not { } finding)
        {
            return units.Length < Chance.ManyValues ? null : stage.OtherIds();
        }

        var areLast = units.Length < Chance.ManyValues && before.Stage > LastStageWithShuffles;
        var mayBeOutlier =
            areLast
            && before.Model!.SeparateValues
            && new StageMismatchCheck(before, units, LeewayOfOutlier).OtherUnits() is null;
        return mayBeOutlier ? Concern.InDoubt(Unlike(finding)) : Unlike(finding);
    }

    private static Warning Unlike(FormattableString finding) =>
        Concern.OddStage.Raise($"its values are grossly unlike those of the earlier stages:", finding);

    private static double Spread(IEnumerable<UnitForecast> among, Func<UnitForecast, double> of)
    {
        var centre = among.Select(of).Median();
        return among.Average(unit => Math.Abs(of(unit) - centre)) / Math.Sqrt(2 / Math.PI);
    }

    private static double OwnSpread(UnitForecast unit) =>
        unit.Earlier.Length < FewestValues ? 0 : unit.Earlier.Select(value => value.Value).StandardDeviation();

    private static double RobustSpread(IEnumerable<UnitForecast> among, Func<UnitForecast, double> of)
    {
        var centre = among.Select(of).Median();
        return Scale.MadToSd * among.Select(unit => Math.Abs(of(unit) - centre)).Median();
    }

    /// <summary>
    /// A correlation, and its standard error if there is none, which allows for units of unequal noise.
    /// </summary>
    private static (double Size, double Error) Link(
        UnitForecast[] among,
        Func<UnitForecast, double> one,
        Func<UnitForecast, double> other
    )
    {
        double[] Standard(Func<UnitForecast, double> of)
        {
            var centre = among.Select(of).Median();
            var reach = WildValue * among.Select(unit => unit.Sd).Median();
            var values = Array.ConvertAll(among, unit => Math.Clamp(of(unit) - centre, -reach, reach));
            var (mean, sd) = values.MeanStandardDeviation();
            return Array.ConvertAll(values, value => (value - mean) / sd);
        }

        double[] products = [.. Standard(one).Zip(Standard(other), (a, b) => a * b)];
        return (products.Mean(), Math.Max(1, products.StandardDeviation()) / Math.Sqrt(among.Length));
    }

    /// <summary>
    /// Outcomes whose rate has moved so far that the typical null looks like a signal, and their odds by more than
    /// real runs differ. Single outcomes have no useful median or spread.
    /// </summary>
    private Warning? OtherRate()
    {
        var (low, high) = scale.MeanRange();
        var seen = Math.Clamp(typical.Average(unit => unit.Value), low, high);
        var expected = Math.Clamp(typical.Average(unit => unit.Mean), low, high);
        var (rate, usual) = (scale.Restore(seen), scale.Restore(expected));
        var error = Math.Sqrt(Math.Max(typical.Select(unit => unit.Value).PopulationVariance(), 1) / typical.Length);
        var isOff =
            typical.Length >= Chance.ManyValues
            && Math.Abs(seen - expected) > (MostShift / 2) + (Chance.Errors * error)
            && Math.Abs(SpecialFunctions.Logit(rate) - SpecialFunctions.Logit(usual)) > Math.Log(MostFactor);
        return isOff
            ? Unlike(
                $"their rate is {rate:0.#%}, not {usual:0.#%}. Look for swapped 0s and 1s, or a fault that hit all units."
            )
            : null;
    }

    /// <summary>A factor or an offset.</summary>
    private FormattableString? OtherUnits()
    {
        var noise = Math.Max(
            typical.Select(unit => unit.Sd).Median(),
            RobustSpread(typical, unit => unit.Drawn - unit.Mean)
        );

        // The last active units may be noisier than any that the model allows for, and may err together.
        var widestNoise = Math.Max(noise, typical.Select(OwnSpread).Median());
        // The mean of a forecast with two humps lies where no value does, so the draws must differ too.
        var shift = double.MinMagnitude(
            typical.Select(unit => unit.Value - unit.Mean).Median(),
            typical.Select(unit => unit.Value - unit.Drawn).Median()
        );
        var isShifted =
            Math.Abs(shift) > ((leeway * MostShift) + (Chance.Errors / Math.Sqrt(typical.Length))) * widestNoise;
        var isScaled = scale.Family == Family.Continuous && (IsTooWide(widestNoise) || IsTooNarrow(noise));
        if (!isShifted && !isScaled)
        {
            return null;
        }

        var level = scale.Restore(typical.Select(unit => unit.Value).Median());
        var expected = scale.Restore(typical.Select(unit => unit.Mean).Median());
        var spread = Spread(typical, unit => unit.Value) / Spread(typical, unit => unit.Drawn);

        // Far from zero, the levels give a factor better than the spreads do. An offset leaves the spread as it was.
        var isFarFromZero = Math.Abs(expected) > MostShift * noise * scale.Spread;
        var factor = isFarFromZero ? level / expected : spread;
        var isFactor =
            isScaled
            || (isFarFromZero && (factor < 0 || Math.Abs(Math.Log(spread / factor)) < Math.Abs(Math.Log(spread))));
        var clipped =
            typical.Count(unit => Math.Abs(unit.Value) >= Scale.Limit) > typical.Length / Chance.ManyValues
                ? "at least "
                : "about ";
        return (isFactor, factor) switch
        {
            (true, < 0) => $"they lie around {level:G3}, not {expected:G3}. It looks like a changed sign.",
            (true, _) => $"they look like the expected ones times a factor of {clipped}{factor:G2}. Check their units.",
            _ =>
                $"they look like the expected ones plus an offset of {clipped}{shift * scale.Spread:G3}. Check their baseline.",
        };
    }

    /// <summary>The spread of n values is e^(c/(n − 1)) times too small about once in e^c stages.</summary>
    private double AllowedFactor() => leeway * MostFactor * Math.Exp(Chance.Surprise / (units.Length - 1));

    private bool IsTooWide(double noise) =>
        RobustSpread(units, unit => unit.Value)
        > AllowedFactor() * Math.Max(noise, RobustSpread(units, unit => unit.Drawn));

    /// <summary>
    /// Until the noise is learned, the draws take outliers for lasting effects, and are too wide to go by.
    /// </summary>
    private bool IsTooNarrow(double noise)
    {
        var rounding = units.Length < Chance.ManyValues ? units.Min(unit => Copies.Grain(unit.Value, scale)) : 0;
        var expected = before.Calibrating ? noise : Math.Max(noise, RobustSpread(units, unit => unit.Drawn));
        return AllowedFactor() * Math.Max(rounding, Spread(units, unit => unit.Value)) < expected;
    }

    /// <summary>
    /// How much the earlier stages differ in how closely they follow the forecasts. Units that share a hidden factor
    /// swing together from stage to stage, and are then worth far fewer than their number.
    /// </summary>
    private double SwingOfLinks()
    {
        double[] links =
        [
            .. units
                .SelectMany(
                    unit => unit.Earlier.DistinctBy(value => value.Stage),
                    (unit, value) => unit with { Fresh = value }
                )
                .GroupBy(unit => unit.Fresh.Stage, (_, ofStage) => ofStage.ToArray())
                .Where(ofStage => ofStage.Length >= Chance.ManyValues)
                .Select(ofStage => Link(ofStage, unit => unit.Mean, unit => unit.Value).Size)
                .Where(double.IsFinite),
        ];
        return links.Length < FewestValues ? 0 : links.StandardDeviation();
    }

    /// <summary>Values that do not follow their units, or follow them too well.</summary>
    private Warning? OtherIds()
    {
        var ofNulls = typical == units ? 0 : Link(typical, unit => unit.Last, unit => unit.Value).Size;
        if (scale.Family == Family.Continuous && ofNulls > CopyCorrelation)
        {
            return Unlike($"they follow the last stage's values almost exactly. It looks like a copy.");
        }

        var (seen, chance) = Link(units, unit => unit.Mean, unit => unit.Value);
        var error = Math.Max(chance, SwingOfLinks());
        var spread = Spread(units, unit => unit.Value) / Spread(units, unit => unit.Drawn);
        var core = RobustSpread(units, unit => unit.Value) / RobustSpread(units, unit => unit.Drawn);
        var keepsSpread = Math.Max(Math.Abs(Math.Log(spread)), Math.Abs(Math.Log(core))) < -Math.Log(KeptShare);

        // A stage that is only noisier follows its forecasts less closely.
        var expected = Link(units, unit => unit.Mean, unit => unit.Drawn).Size / Math.Max(1, spread);

        // A hidden factor can turn the errors of two real stages against each other, but it turns the nulls' too.
        // And until signals are evident, no unit is known to lie high or low.
        if (!before.Model!.SignalsEvident || expected < TellingCorrelation || ofNulls < (seen - expected) / 4)
        {
            return null;
        }

        if (seen < -Math.Max(Chance.Errors * error, KeptShare * expected) && keepsSpread)
        {
            return Unlike($"units that were high are low, and the reverse. It looks like a changed sign.");
        }

        // The expected correlation comes from random draws, so it has the same standard error as the observed one.
        // Noisy nulls do not follow their forecasts either, but their values' absolute sizes still correlate.
        var centre = units.Select(unit => unit.Value).Median();
        var nullMean = before.Model.Noise.Mean;
        var sizeLink = Link(units, unit => Math.Abs(unit.Last - nullMean), unit => Math.Abs(unit.Value - centre)).Size;
        var isUnrelated =
            expected - seen > Chance.Errors * Math.Sqrt(2) * error
            && Math.Max(Math.Abs(seen), sizeLink) < Math.Min(Chance.Errors * error, expected) / 2;
        var hasLearned = before.Stage > 1 && !before.Calibrating;
        if (!isUnrelated || !(hasLearned || keepsSpread))
        {
            return null;
        }

        // False signals leave the values uncorrelated too, but then the stage's spread shrinks.
        var unrelated = Unlike(
            $"they are unrelated to their units' earlier values (correlation {seen:0.00}, where {expected:0.00} was expected). It looks like shuffled ids, or noise that the model lacks."
        );
        if (!hasLearned)
        {
            // The values of units that stood out only by the tails of their noise are unrelated too, and have no hump.
            var hump = SignalHump.Gain(before.Model, units);
            return hump > TellingHump ? unrelated
                : hump > -MixturePrior.EvidentGain ? Concern.InDoubt(unrelated)
                : null;
        }

        var hasKeptSignals =
            expected > SpreadTellsFrom && Math.Min(spread, core) > Math.Pow(1 - (expected * expected), 0.25);
        return hasKeptSignals && before.Stage < LastStageWithShuffles ? unrelated : Concern.InDoubt(unrelated);
    }
}
