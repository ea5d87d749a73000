using MathNet.Numerics;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>A treatment against its control, in the metric's own units.</summary>
/// <param name="Control">The control's value.</param>
/// <param name="Difference">The treatment's value minus that.</param>
/// <param name="Variance">The variance of the difference.</param>
/// <param name="Level">
/// What the difference is divided by to give the log of the ratio. NaN when a value is negative.
/// </param>
internal readonly record struct Contrast(double Control, double Difference, double Variance, double Level)
{
    /// <summary>Each arm gets this many events at the pooled rate, so that one without any has a finite log.</summary>
    private const double AddedEvents = 0.5;

    /// <summary>
    /// What the contrast says about the log of the ratio. Where the values are not negative, its z is that of
    /// <see cref="FewEvents"/>.
    /// </summary>
    public Knowledge OfLogRatio { get; init; }

    /// <summary>Null when a number is missing, an arm has under two users, or nothing varies.</summary>
    public static Contrast? Of(Arms arms, MetricForm form)
    {
        if (!arms.IsKnown || Math.Min(arms.Control.Users, arms.Treatment.Users) < 2)
        {
            return null;
        }

        var control = Estimate(arms.Control, arms, form);
        var treatment = Estimate(arms.Treatment, arms, form);
        var pooledValue = control.Value + (arms.Share * (treatment.Value - control.Value));
        var pooledVariance = control.Variance + (arms.Share * (treatment.Variance - control.Variance));

        // A small arm's own variance is too low just when its mean is, and the pooled one just when its mean is high.
        var ofOwn = (control.Variance / arms.Control.Users) + (treatment.Variance / arms.Treatment.Users);
        var variance = Math.Max(ofOwn, (pooledVariance / arms.Control.Users) + (pooledVariance / arms.Treatment.Users));

        double Shrunk(double value, Arm arm) =>
            value
            + (
                (pooledValue - value)
                * AddedEvents
                / (AddedEvents + (arm.Users * pooledValue * pooledValue / pooledVariance))
            );
        var isPositive = Math.Min(control.Value, treatment.Value) >= 0 && pooledValue > 0;
        var level = isPositive
            ? LogarithmicMean(Shrunk(control.Value, arms.Control), Shrunk(treatment.Value, arms.Treatment))
            : double.NaN;
        if (!(variance > 0 && double.IsFinite(variance + (1 / variance))))
        {
            return null;
        }

        return new(control.Value, treatment.Value - control.Value, variance, level)
        {
            OfLogRatio = isPositive ? FewEvents.Compare(arms, control, treatment) : default,
        };
    }

    /// <summary>An arm's value, and its variance per user. That of a ratio is by the delta method.</summary>
    private static (double Value, double Variance) Estimate(Arm arm, Arms both, MetricForm form)
    {
        if (form == MetricForm.Ratio)
        {
            return (arm.Y / arm.X, arm.Variance(arm.Y / arm.X) / (arm.X * arm.X));
        }

        var spread = both.Control.XX + both.Treatment.XX;
        var slope = spread > 0 ? (both.Control.XY + both.Treatment.XY) / spread : 0;
        return (arm.Y - (slope * (arm.X - both.Pooled.X)), arm.Variance(slope));
    }

    private static double LogarithmicMean(double one, double other) =>
        one == other ? one : (other - one) / SpecialFunctions.Log1p((other - one) / one);
}
