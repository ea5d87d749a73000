using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>Each open unit's own count of stages, in a rolling screen.</summary>
/// <param name="settings">The limits on a unit's stages, and on its silence.</param>
/// <param name="stage">The stage that is closing.</param>
internal sealed class Clocks(ScreenSettings settings, int stage)
{
    /// <summary>Starts the clocks of the units that join, and notes which units were heard from.</summary>
    public UnitHistories Wind(MeasuredUnits units)
    {
        var lives = new Life[units.Fresh.Length];
        var now = (ushort)stage;
        for (var unit = 0; unit < lives.Length; unit++)
        {
            var life = units.Histories.LifeOf(unit);
            lives[unit] =
                life.Joined == 0
                    ? new Life
                    {
                        Joined = now,
                        Opened = now,
                        Seen = now,
                    }
                    : life;
            lives[unit].Seen = units.IsHeld(unit) ? lives[unit].Seen : now;
        }

        return units.Histories with
        {
            Lives = lives,
        };
    }

    /// <summary>Puts each unit's clock into its score, in place.</summary>
    public void Mark(int[] scores, UnitHistories units)
    {
        for (var unit = 0; unit < scores.Length; unit++)
        {
            var left = StagesLeft(units.Lives[unit]);
            var isYoung = left > 0 && Age(units.Lives[unit]) < Calibration.Stages;
            scores[unit] = Score.WithClock(scores[unit], left, isYoung);
        }
    }

    /// <summary>
    /// Ends the units that the cuts left open although their time is up, or their values have stopped.
    /// </summary>
    public UnitHistories Expire(UnitHistories units)
    {
        Life[] lives = [.. units.Lives];
        for (var unit = 0; unit < lives.Length; unit++)
        {
            ref var life = ref lives[unit];
            ref var decision = ref units.Decisions[unit];
            if (decision <= Decision.Parked && (StagesLeft(life) == 0 || stage - life.Seen >= settings.RetireAfter))
            {
                decision = Decision.Undecided;
                life.Leave = StagesLeft(life) == 0 ? Leave.None : Leave.Lapsed;
            }

            life.Decided = decision > Decision.Parked ? (ushort)stage : default;
        }

        return units with
        {
            Lives = lives,
        };
    }

    private int Age(Life life) => stage - life.Opened + 1;

    private int StagesLeft(Life life) => Math.Max(0, settings.MaxStages - Age(life));
}
