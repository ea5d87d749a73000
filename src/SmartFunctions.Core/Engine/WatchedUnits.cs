using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>A decided unit whose values were corrected, and their standardised mean when it was decided.</summary>
internal readonly record struct RestatedUnit(int Unit, double Was);

/// <summary>A shard's decided units that a <see cref="Watch"/> is to review.</summary>
/// <param name="Measured">The units, with this stage's values among their later ones.</param>
/// <param name="Restated">Those whose earlier values this stage corrected.</param>
internal sealed record WatchedUnits(MeasuredUnits Measured, RestatedUnit[] Restated)
{
    /// <summary>
    /// Takes in a stage's rows. Corrections come before the fit, which must not learn from a miscount.
    /// </summary>
    public static (WatchedUnits Units, Rebinning Corrections) Of(
        Recipe recipe,
        MeasuredUnits joined,
        Scale scale,
        Eras? eras,
        int stage
    )
    {
        var lives = joined.Histories.Lives.Zip(joined.Fresh, (life, fresh) =>
            life with
            {
                Later = life.Later + fresh,
                Seen = fresh > 0 ? (ushort)stage : life.Seen,
            }
        );
        var before = joined.Histories with { Lives = [.. lives] };
        before = eras?.Place(before) ?? before;
        if (!recipe.Settings.HasRunningTotals)
        {
            return (new(joined with { Histories = before }, []), Rebinning.None);
        }

        var after = joined with
        {
            Histories = before with { Values = [.. before.Values], Errors = [.. before.Errors] },
        };
        var restated = Restatement.ApplyAll(after);
        var corrected = Array.ConvertAll(restated, unit => new RestatedUnit(
            unit,
            scale.Pool(before.SeriesOf(unit), out _).Value
        ));
        return (new(after, corrected), Rebinning.Of(recipe, scale, before, after.Histories, restated));
    }
}
