using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Auditing;

/// <summary>Where a null's fresh values lie. An audit may have a shift of its own, as any stage may.</summary>
/// <param name="Centre">The median of the fresh means of the stratum <see cref="Stratum.Rest"/>.</param>
/// <param name="Error">Its standard error.</param>
internal sealed record FreshLevel(double Centre, double Error)
{
    /// <summary>Fewer units than this place the null too badly to go by.</summary>
    public const int FewestUnits = 5;

    /// <summary>Null when too few of the rest have a value.</summary>
    public static FreshLevel? Of(IEnumerable<FreshUnit> units)
    {
        double[] means =
        [
            .. units.Where(unit => unit is { Drawn.Stratum: Stratum.Rest, Values: > 0 }).Select(unit => unit.Mean),
        ];
        if (means.Length < FewestUnits)
        {
            return null;
        }

        var centre = means.Median();
        var spread = Scale.MadToSd * means.Select(mean => Math.Abs(mean - centre)).Median();
        return new(centre, spread * Math.Sqrt(Math.PI / 2 / means.Length));
    }

    /// <summary>Three equally likely levels, with this mean and this standard error.</summary>
    public double[] Candidates()
    {
        var step = Math.Sqrt(1.5) * Error;
        return [Centre - step, Centre, Centre + step];
    }
}
