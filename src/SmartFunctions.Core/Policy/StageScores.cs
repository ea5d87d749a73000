using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>The scores of a stage's open units.</summary>
/// <param name="Free">Those that may be decided.</param>
/// <param name="Held">The samples that are held because they got no value.</param>
/// <param name="Controls">The number of units that are no samples.</param>
internal sealed record StageScores(ScoreHistogram Free, ScoreHistogram Held, long Controls = 0)
{
    public static StageScores Of(MeasuredUnits units, int[] scores)
    {
        var others = units.Histories.NonSamples();
        var ofOthers = ScoreHistogram.Of(Arrays.Select(scores, others));
        var all = ScoreHistogram.Of(scores);
        var held = Array.FindAll(units.Held(), unit => units.Histories.RoleOf(unit) == Role.Sample);
        var ofHeld = ScoreHistogram.Of(Arrays.Select(scores, held));
        return new(all.Less(ofOthers).Less(ofHeld), ofHeld, others.Length);
    }

    public StageScores Plus(StageScores other) =>
        new(Free.Plus(other.Free), Held.Plus(other.Held), Controls + other.Controls);
}
