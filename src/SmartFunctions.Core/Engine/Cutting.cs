using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>The cut step: the policy's cuts, with the retests, the anchors and the limits on spending.</summary>
/// <param name="recipe">The screen's parts.</param>
/// <param name="position">Where it stands.</param>
/// <param name="scores">The scores of its open units.</param>
/// <param name="shards">Reads those units with their scores, for when the histogram cannot tell.</param>
internal sealed class Cutting(
    Recipe recipe,
    Position position,
    StageScores scores,
    Func<IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)>> shards
)
{
    public async Task<Cuts> ChooseAsync()
    {
        var cuts = await WithinLimitsAsync(Held(recipe.Policy.Choose(position)));
        if ((!cuts.Parks() && scores.Controls == 0) || await cuts.AsksAnyAsync(scores, shards()))
        {
            return cuts;
        }

        // With no sample left to measure, no later stage could decide the parked ones, or the controls.
        var closing = cuts.Parks() ? recipe.Policy.Choose(position with { IsLast = true }) : cuts;

        // The signals among the parked ones may be the first, and then wait for their retest.
        if (cuts.Parks() && Held(closing) is { LastRank: >= 0 } held)
        {
            held = await WithinLimitsAsync(held);
            if (await held.AsksAnyAsync(scores, shards()))
            {
                return held;
            }
        }

        return closing with
        {
            EndsControls = true,
        };
    }

    private Cuts Held(Cuts cuts) => recipe.Retesting?.Hold(cuts, position) ?? cuts;

    private Task<Cuts> WithinLimitsAsync(Cuts cuts)
    {
        if (recipe.Settings.KeepsAnchors)
        {
            cuts = new Calibration(recipe.Limits).WithAnchors(cuts, position, scores.Held.Scores.Length > 0);
        }

        return recipe.Limits.RationAsync(cuts, position, shards());
    }
}
