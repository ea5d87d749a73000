using MathNet.Numerics;
using Estimate = (double Value, double Variance);

namespace SmartFunctions.Inputs.AbTests;

/// <summary>
/// Compares two arms of a metric that cannot be negative, as counts of events. A difference over its standard error is
/// skewed where an arm has few events, most of all when the arms are unequal. The signed root of the deviance is nearly
/// N(0, 1) from one event in an arm on, once each arm has a sixth of an event more (Peizer and Pratt 1968, JASA 63,
/// 1416). With many events the two agree.
/// </summary>
internal static class FewEvents
{
    private const double AddedEvents = 1.0 / 6;

    /// <summary>Under this log ratio the deviance is its square times the information, to six digits.</summary>
    private const double SmallLog = 1e-6;

    /// <summary>
    /// The log of the ratio of the arms, with the information that makes its z the root of the deviance.
    /// </summary>
    /// <param name="arms">The arms.</param>
    /// <param name="control">The control's value, and its variance per user.</param>
    /// <param name="treatment">The treatment's.</param>
    public static Knowledge Compare(Arms arms, Estimate control, Estimate treatment)
    {
        if (AreNearlyAllOnes(arms) && Math.Max(control.Value, treatment.Value) <= 1)
        {
            return OfFailures(arms, control, treatment);
        }

        var (ratio, z, information) = OfEvents(arms, control, treatment);
        return Known(ratio, z, information);
    }

    /// <summary>A rate near 1 has few failures, and those are its events.</summary>
    private static Knowledge OfFailures(Arms arms, Estimate control, Estimate treatment)
    {
        var failing = 1 - arms.Pooled.Y;
        var (ofFailures, z, information) = OfEvents(
            arms,
            (1 - control.Value, control.Variance),
            (1 - treatment.Value, treatment.Variance)
        );

        // The two rates that have this ratio of failures, and the same failures in all.
        var ofControl = failing / (1 + (arms.Share * SpecialFunctions.Expm1(ofFailures)));
        var ofTreatment = ofControl * Math.Exp(ofFailures);
        var ratio = Math.Log((1 - Math.Min(ofTreatment, 1 - SmallLog)) / (1 - Math.Min(ofControl, 1 - SmallLog)));
        return Known(ratio, -z, information * Math.Pow((1 - failing) / failing, 2));
    }

    private static Knowledge Known(double logRatio, double z, double informationAtZero)
    {
        var information = Math.Abs(logRatio) < SmallLog ? informationAtZero : Math.Pow(z / logRatio, 2);
        return new(logRatio * information, information);
    }

    /// <summary>
    /// The log of the ratio, the signed root of the deviance, and the information where the ratio is 1.
    /// </summary>
    private static (double LogRatio, double Z, double Information) OfEvents(
        Arms arms,
        Estimate control,
        Estimate treatment
    )
    {
        var share = arms.Share;
        var size = EventSize(control, treatment, share);
        var ofControl = (arms.Control.Users * control.Value / size) + AddedEvents;
        var ofTreatment = (arms.Treatment.Users * treatment.Value / size) + AddedEvents;
        var events = ofControl + ofTreatment;

        // Each arm's part is x·log(x/m) − (x − m), which keeps its digits when the arms are alike.
        static double Part(double seen, double expected) =>
            (seen * SpecialFunctions.Log1p((seen - expected) / expected)) - (seen - expected);
        var deviance = 2 * (Part(ofControl, events * (1 - share)) + Part(ofTreatment, events * share));
        var logRatio = Math.Log(ofTreatment / ofControl * (1 - share) / share);
        return (logRatio, Math.CopySign(Math.Sqrt(Math.Max(0, deviance)), logRatio), events * share * (1 - share));
    }

    /// <summary>
    /// What one event adds to the metric: the variance over the mean, as in a quasi-Poisson model (Wedderburn 1974). It
    /// is the larger of the arms' own and the pooled one, since a small arm has often missed the large events.
    /// </summary>
    private static double EventSize(Estimate control, Estimate treatment, double share)
    {
        var pooled =
            (((1 - share) * control.Variance) + (share * treatment.Variance))
            / (((1 - share) * control.Value) + (share * treatment.Value));
        double Own(Estimate arm) => arm.Value > 0 ? arm.Variance / arm.Value : pooled;
        return Math.Max(pooled, (share * Own(control)) + ((1 - share) * Own(treatment)));
    }

    /// <summary>Whether each user's value is 0 or 1, and most are 1.</summary>
    private static bool AreNearlyAllOnes(Arms arms) =>
        arms.Pooled is { Y: > 0.5 and < 1, XX: 0 } all
        && Math.Abs((all.YY / (all.Users * all.Y * (1 - all.Y))) - 1) < 1 / (all.Users - 1) + SmallLog;
}
