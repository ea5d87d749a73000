using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>How well two sets of scores match, place by place.</summary>
/// <param name="InCommon">The places that stand out to the same side in both.</param>
/// <param name="ByChance">How many would by chance.</param>
/// <param name="Fisher">Fisher's z of the correlation of the scores, each held to one that just stands out.</param>
/// <param name="Wells">The places that both have.</param>
internal readonly record struct Match(int InCommon, double ByChance, double Fisher, int Wells)
{
    /// <summary>Another match explains a plate only if it is this many times as good as its own.</summary>
    public const int BetterBy = 2;

    /// <summary>Both have a score for each place, or NaN. Many pairs are tried, so this is one plain pass.</summary>
    public static Match Of(double[] one, double[] other)
    {
        var (wells, inCommon) = (0, 0);
        var (high, low) = ((One: 0.0, Other: 0.0), (One: 0.0, Other: 0.0));
        var sums = (X: 0.0, Y: 0.0, XX: 0.0, YY: 0.0, XY: 0.0);
        for (var place = 0; place < one.Length && one.Length == other.Length; place++)
        {
            var x = Math.Clamp(one[place], -Well.Outstanding, Well.Outstanding);
            var y = Math.Clamp(other[place], -Well.Outstanding, Well.Outstanding);
            if (double.IsNaN(x + y))
            {
                continue;
            }

            wells++;
            inCommon += Well.StandsOut(x) && x == y ? 1 : 0;
            high = (high.One + (x == Well.Outstanding ? 1 : 0), high.Other + (y == Well.Outstanding ? 1 : 0));
            low = (low.One + (x == -Well.Outstanding ? 1 : 0), low.Other + (y == -Well.Outstanding ? 1 : 0));
            sums = (sums.X + x, sums.Y + y, sums.XX + (x * x), sums.YY + (y * y), sums.XY + (x * y));
        }

        var variances = ((wells * sums.XX) - (sums.X * sums.X)) * ((wells * sums.YY) - (sums.Y * sums.Y));
        var correlation = ((wells * sums.XY) - (sums.X * sums.Y)) / Math.Sqrt(variances);
        return new(
            inCommon,
            ((high.One * high.Other) + (low.One * low.Other)) / Math.Max(1, wells),
            double.IsFinite(correlation) ? Math.Atanh(Math.Clamp(correlation, -1, 1)) : 0,
            wells
        );
    }

    /// <summary>Whether the scores correlate beyond chance.</summary>
    public bool Correlates => Fisher * Math.Sqrt(Wells) > Chance.Errors;

    /// <summary>
    /// Whether this, as the best of so many tries, beats a plate's own match beyond chance. Hits in common show that
    /// where they are few and clear, and the correlation where many compounds have small effects.
    /// </summary>
    public bool Beats(Match own, int tries) =>
        (InCommon > BetterBy * own.InCommon && Chance.AreTooMany(InCommon, ByChance * Math.Pow(tries, 1.0 / InCommon)))
        || (
            Fisher > BetterBy * own.Fisher
            && Wells >= Chance.ManyValues
            && (Fisher - Math.Max(0, own.Fisher)) * Math.Sqrt(Wells)
                > Math.Sqrt(2 * (Chance.Surprise + Math.Log(tries)))
        );
}
