using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>A value with its standard error, or else a change to the earlier ones.</summary>
internal readonly record struct Increment(double Value, double Error, TotalsChange Change = default);

/// <summary>
/// Turns a metric's checkpoints into values. The increments ΔS/ΔI between checkpoints are independent, with the true
/// effect as their mean and variance 1/ΔI. Their weighted mean is always the latest estimate, and totals that change
/// without new users correct the values before them.
/// </summary>
/// <param name="settings">The input's settings.</param>
/// <param name="notice">Hears what is worth saying about the metric at hand.</param>
internal sealed class Increments(InputSettings settings, Action<Notice> notice)
{
    /// <summary>
    /// A smaller gain, as a share of the first checkpoint's information, is mostly the noise of the variances.
    /// </summary>
    private const double LeastGain = 0.01;

    /// <summary>
    /// A total that falls to this share of what it was belongs to a metric that can be negative, and is near zero by
    /// chance. The level of rare events falls too, but their total does not.
    /// </summary>
    private const double LeastShareOfLevel = 0.5;

    /// <summary>
    /// A negative control this many standard errors from zero is a level that a lift can be taken of.
    /// </summary>
    private const double ClearOfZero = 4;

    /// <summary>
    /// No standard error counts as under this share of <c>minLift</c>, or a tiny real change would be a signal.
    /// </summary>
    private const double LeastErrorPerLift = 0.125;

    /// <summary>
    /// As users come back, an estimate wanders more than its gain in information allows, and daily looks then find
    /// about half as many false signals again. Counting this share of the information takes that away.
    /// </summary>
    private const double ShareWhenGrowing = 0.9;

    /// <summary>An estimate that moves by less than this many standard errors was only rounded otherwise.</summary>
    private const double Rounding = 0.01;

    private readonly bool isDaily = settings.Get(AbKind.Daily);
    private readonly double treatmentShare = settings.Get(AbKind.TreatmentShare);
    private readonly double? minLift = settings.Get(AbKind.MinLift);

    /// <summary>Brings the metric's totals up to date.</summary>
    public void Record(ref Metric metric, Checkpoint checkpoint)
    {
        metric.Better = checkpoint.Better == 0 ? metric.Better : checkpoint.Better;
        var now = isDaily ? metric.Totals.Plus(checkpoint.Total()) : checkpoint.Total();
        if (!now.IsKnown)
        {
            return;
        }

        var added = now.Minus(metric.Totals);
        var keepsPhases = checkpoint.Phases.Length > 1 && !isDaily;
        if (
            !keepsPhases
            && metric.Totals.Users > 0
            && added.Users > 0
            && Math.Min(added.Control.Users, added.Treatment.Users) >= 0
        )
        {
            FollowTraffic(ref metric, now, added, checkpoint.Form);
        }

        if (metric.FirstUsers == 0)
        {
            metric.FirstUsers = now.Users;
            metric.FirstMean = now.Pooled.Y;
        }

        metric.Totals = now;
        metric.IsConfounded &= !keepsPhases;
        Arms[] phases = keepsPhases ? checkpoint.Phases : [now.Minus(metric.PhaseStart)];
        var followsChange = keepsPhases || metric.PhaseStart.Users > 0;
        if (!metric.IsConfounded && !phases.All(phase => Traffic.IsAsPlanned(phase, treatmentShare, followsChange)))
        {
            notice(Notice.SampleRatioMismatch);
        }
    }

    /// <summary>The evidence since the last value; null when there is none.</summary>
    public Increment? Next(ref Metric metric, Checkpoint checkpoint)
    {
        if (
            metric.IsConfounded
            || !checkpoint.Total().IsKnown
            || Contrast.Of(metric.Totals, checkpoint.Form) is not { } whole
        )
        {
            notice(metric.IsConfounded ? Notice.TrafficChanged : Notice.NoVariance);
            return null;
        }

        var next = metric;
        Scale(ref next, whole);
        var known =
            checkpoint.Phases.Length > 1 && !isDaily
                ? checkpoint.Phases.Aggregate(default(Knowledge), (sum, phase) =>
                    sum.Plus(KnowledgeOf(next, phase, checkpoint.Form))
                )
                : next.EarlierPhases.Plus(KnowledgeOf(next, next.Totals.Minus(next.PhaseStart), checkpoint.Form));
        var share = !isDaily && Traffic.Grows(next, next.Totals) ? ShareWhenGrowing : 1;
        if (minLift is { } lift && next.Scale != MetricScale.Absolute)
        {
            share = Math.Min(share, MostInformation(metric, lift) / known.Information);
        }

        known = new(share * known.Score, share * known.Information);

        var gain = known.Information - metric.Sent.Information;
        if (!(gain > LeastGain * metric.FirstInformation) || IsUnchanged(metric, whole))
        {
            return Restate(ref metric, next with { Sent = known, Control = whole.Control });
        }

        if (metric.FirstInformation == 0)
        {
            next.FirstInformation = gain;
            next.Unit =
                minLift is { } least && next.Scale != MetricScale.Absolute
                    ? Math.Log(1 + least) / settings.Screen.MinEffect
                    : 1 / Math.Sqrt(gain);
        }

        var value = (known.Score - metric.Sent.Score) / gain;
        metric = next with { Sent = known, SentUsers = next.Totals.Users, Control = whole.Control };
        return new(value / metric.Unit, 1 / (Math.Sqrt(gain) * metric.Unit));
    }

    /// <summary>
    /// What the metric may count as known. One that has reached the limit goes on at its pace so far, and by at most
    /// that much a stage, so that a change in its effect still shows.
    /// </summary>
    private static double MostInformation(in Metric metric, double lift)
    {
        var limit = 1 / Math.Pow(LeastErrorPerLift * lift, 2);
        var growth = metric.SentUsers > 0 ? (metric.Totals.Users / metric.SentUsers) - 1 : 0;
        return Math.Max(limit, metric.Sent.Information + Math.Min(limit, growth * metric.Sent.Information));
    }

    /// <summary>
    /// The correction, if totals that bring no value differ from those that were sent. A few new users move the
    /// estimate a little, and are left for the next value. So are many, which bring none when one of them is an
    /// outlier.
    /// </summary>
    private Increment? Restate(ref Metric metric, Metric next)
    {
        var (before, now) = (metric.Sent, next.Sent);
        var moved =
            Math.Abs((now.Score / now.Information) - (before.Score / before.Information))
            * Math.Sqrt(before.Information);
        var hasFewer = metric.Totals.Users < metric.SentUsers && before.Information * now.Information > 0;
        var growth = (metric.Totals.Users / metric.SentUsers) - 1;
        var hasMany = growth * before.Information > LeastGain * metric.FirstInformation;
        if (!hasFewer && (hasMany || !(moved > (growth > 0 ? 1 : Rounding))))
        {
            return null;
        }

        notice(Notice.Restated);
        metric = next with { SentUsers = next.Totals.Users };
        var score = (now.Score - before.Score) * metric.Unit;
        var information = (now.Information - before.Information) * metric.Unit * metric.Unit;
        return new(double.NaN, 1, new(score, information, IsAny: true));
    }

    /// <summary>With no new users, only a metric that grows has more to say.</summary>
    private static bool IsUnchanged(in Metric metric, Contrast whole) =>
        metric.Totals.Users <= metric.SentUsers
        && !(
            metric.Totals.Users == metric.SentUsers
            && metric.Scale == MetricScale.Relative
            && whole.Control > metric.Control
        );

    private static Knowledge KnowledgeOf(in Metric metric, Arms arms, MetricForm form)
    {
        if (Contrast.Of(arms, form) is not { } contrast)
        {
            return default;
        }

        var level = metric.Level;
        return metric.Scale is MetricScale.Relative or MetricScale.Unknown && contrast.Level > 0
            ? contrast.OfLogRatio
            : new(level * contrast.Difference / contrast.Variance, level * level / contrast.Variance);
    }

    private void Scale(ref Metric metric, Contrast whole)
    {
        var isRelative =
            metric.Scale is MetricScale.Unknown or MetricScale.Relative
            && whole.Level * Math.Max(metric.Totals.Users, metric.SentUsers)
                > LeastShareOfLevel * metric.Level * metric.SentUsers;
        if (isRelative)
        {
            metric.Scale = MetricScale.Relative;
            metric.Level = whole.Level;
        }
        else if (metric.Scale == MetricScale.Relative)
        {
            metric.Scale = MetricScale.Fixed;
        }
        else if (metric.Scale == MetricScale.Unknown)
        {
            var hasLevel = Math.Abs(whole.Control) > ClearOfZero * Math.Sqrt(whole.Variance);
            metric.Scale = hasLevel ? MetricScale.Fixed : MetricScale.Absolute;
            metric.Level = hasLevel ? Math.Abs(whole.Control) : 1;
            if (!hasLevel)
            {
                notice(Notice.NoLift);
            }
        }
    }

    /// <summary>
    /// Users who arrive at other times differ, so after a change of shares the arms are compared only among those who
    /// came since. Where earlier users go on adding to the totals, nothing can set the later ones apart.
    /// </summary>
    private void FollowTraffic(ref Metric metric, Arms now, Arms added, MetricForm form)
    {
        var phase = metric.Totals.Minus(metric.PhaseStart);
        if (!Traffic.HasChanged(phase, added, needsProof: false))
        {
            return;
        }

        if (!isDaily && Traffic.Grows(metric, now))
        {
            metric.IsConfounded |= Traffic.HasChanged(phase, added, needsProof: true);
            return;
        }

        metric.EarlierPhases = metric.EarlierPhases.Plus(KnowledgeOf(metric, phase, form));
        metric.PhaseStart = metric.Totals;
    }
}
