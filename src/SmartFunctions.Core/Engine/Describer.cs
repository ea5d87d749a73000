using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>Gives the results of units under a screen's latest model. One instance serves one thread.</summary>
internal sealed class Describer(ScreenState state)
{
    private readonly EffectEstimator estimator = new(state.Model!, state.Scale!);
    private readonly Trends trends = new(state.Model!, state.Scale!);

    /// <summary>The result of one unit, with its position for an id.</summary>
    /// <param name="units">Some units, which <see cref="ScreenState.Place"/> has placed.</param>
    /// <param name="unit">The position of one.</param>
    /// <param name="stage">The stage that stored them.</param>
    /// <param name="unitScale">The factor from its measurements to what its owner calls an effect.</param>
    public UnitResult<int> Of(UnitHistories units, int unit, int stage, double unitScale = 1)
    {
        var life = units.LifeOf(unit);
        var decision = units.Decisions[unit];

        // Values that came after a decision count only in a rolling screen, or if they contradicted it.
        var values = state.Rolling || life.Contradicted > 0 ? units.WithLaterOf(unit) : units.SeriesOf(unit);
        return estimator.Describe(unit, decision, life.Decided > 0 ? life.Decided : stage, values, unitScale) with
        {
            IsDeclaredControl = units.RoleOf(unit).HasFlag(Role.Declared),
            Trend =
                decision == Decision.Signal
                    ? trends.Of(units.WithLaterOf(unit), state.FadingShare ?? Trends.UsualShare)
                    : Trend.Unknown,
            Joined = Math.Max(1, (int)life.Joined),
            Contradicted = life.Contradicted > 0 ? life.Contradicted : null,
            EarlierDecision = life.Contradicted > 0 ? life.Was : null,
            IsRetired = life.Leave != Leave.None,
        };
    }

    /// <summary>
    /// The chance that the unit is null after each stage that gave it a value, under the latest model.
    /// </summary>
    public List<(int Stage, double NullProbability)> EvidenceOf(UnitHistories units, int unit)
    {
        var values = units.WithLaterOf(unit);
        var evidence = new List<(int, double)>();
        for (var count = 1; count <= values.Count; count++)
        {
            if (count == values.Count || values.StageOf(count) != values.StageOf(count - 1))
            {
                var result = estimator.Describe(unit, Decision.Active, 0, values.First(count), 1);
                evidence.Add((values.StageOf(count - 1) + 1, result.NullProbability));
            }
        }

        return evidence;
    }

    /// <summary>The unit's effect in each stage that gave it a value, with one over its variance.</summary>
    public IEnumerable<Observation> OverTime(UnitHistories units, int unit, double unitScale)
    {
        var size = state.Scale!.Spread * unitScale;
        return trends
            .ByStage(units.TrailOf(unit), out _)
            .Select(effect => new Observation(effect.Value * size, effect.Precision / (size * size), effect.Stage));
    }
}
