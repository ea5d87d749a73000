namespace SmartFunctions.Inputs.AbTests;

/// <summary>Judges how users are shared between the arms.</summary>
internal static class Traffic
{
    /// <summary>Chance goes this many standard errors once in 150,000 days.</summary>
    private const double BeyondChance = 4.5;

    /// <summary>Starting a phase by mistake costs next to nothing, so it needs less.</summary>
    private const double LikelyChange = 3;

    /// <summary>
    /// A mean that grows as the users to this power is no drift. Under steady arrivals, totals give over twice that.
    /// </summary>
    private const double GrowthPower = 0.25;

    /// <summary>Teams plan shares in steps of 5%, or one of these, for either arm.</summary>
    private static readonly double[] UsualShares =
    [
        .. Enumerable.Range(1, 10).Select(step => step / 20.0),
        0.01,
        0.02,
        0.025,
        1 / 3.0,
        1 / 6.0,
        1 / 9.0,
    ];

    /// <summary>Whether the new users are shared otherwise than those of the phase so far.</summary>
    public static bool HasChanged(Arms phase, Arms added, bool needsProof)
    {
        var share = (phase.Treatment.Users + added.Treatment.Users) / (phase.Users + added.Users);
        var error = Math.Sqrt(share * (1 - share) * ((1 / phase.Users) + (1 / added.Users)));
        return Math.Abs(added.Share - phase.Share) > (needsProof ? BeyondChance : LikelyChange) * error;
    }

    /// <summary>
    /// Whether users who were counted go on adding to the metric, as far as its mean since the start can tell.
    /// </summary>
    public static bool Grows(in Metric metric, Arms now)
    {
        // A day's new users may differ just as the shares change, so that day speaks only if no other can.
        var later = (metric.Totals.Users > metric.FirstUsers ? metric.Totals : now).Pooled;
        var error = Math.Sqrt(later.Variance(0) / metric.FirstUsers);
        return metric.FirstMean > 0
            && later.Y > metric.FirstMean * Math.Pow(later.Users / metric.FirstUsers, GrowthPower)
            && later.Y - metric.FirstMean > LikelyChange * error;
    }

    /// <summary>
    /// Whether chance explains the arms' sizes. After a change, any share that a team would plan will do.
    /// </summary>
    public static bool IsAsPlanned(Arms phase, double planned, bool followsChange)
    {
        bool Fits(double share) =>
            !(
                Math.Abs(phase.Treatment.Users - (share * phase.Users))
                > BeyondChance * Math.Sqrt(phase.Users * share * (1 - share))
            );
        return Fits(planned) || (followsChange && UsualShares.Any(share => Fits(share) || Fits(1 - share)));
    }
}
