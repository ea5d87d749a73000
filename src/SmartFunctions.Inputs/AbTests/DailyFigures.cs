using SmartFunctions.Core;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>
/// Finds each day's own figures where running totals belong. Totals that have not grown are taken as a correction. But
/// a correction is of the same users, and leaves the estimate near where it was. Another day's users do not.
/// </summary>
internal sealed class DailyFigures
{
    /// <summary>
    /// Two days' estimates differ by 0.95 standard errors in the median. Removing a third of the users gives 0.5.
    /// </summary>
    private const double LeastMove = 0.6;

    /// <summary>About half of the days have no more users than the one before.</summary>
    private const double LeastShare = 0.25;

    private const int FewestMetrics = 10;

    private readonly List<double> moves = [];
    private int compared;

    public void Add(Arms before, Checkpoint checkpoint)
    {
        var now = checkpoint.Total();
        if (Contrast.Of(before, checkpoint.Form) is not { } old || Contrast.Of(now, checkpoint.Form) is not { } fresh)
        {
            return;
        }

        compared++;
        if (now.Users <= before.Users)
        {
            moves.Add(Math.Abs(fresh.Difference - old.Difference) / Math.Sqrt(old.Variance));
        }
    }

    /// <summary>Null if they look like running totals.</summary>
    public Warning? Find() =>
        moves.Count >= Math.Max(FewestMetrics, LeastShare * compared) && Robust.Median(moves) > LeastMove
            ? Concern.RunningTotals.Raise(
                $"{moves.Count:N0} of {compared:N0} metrics have no more users than before, and quite other results. They would be taken as",
                $"corrected running totals. If these are each day's own figures, undo the earlier stages and set daily."
            )
            : null;
}
