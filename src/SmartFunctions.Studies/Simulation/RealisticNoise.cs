using MathNet.Numerics.Distributions;

namespace SmartFunctions.Studies.Simulation;

/// <summary>Draws values with the <see cref="Departures"/> of a scenario, which names each number used here.</summary>
internal sealed class RealisticNoise
{
    private const int BatchUnits = 200;
    private const double BatchSd = 0.7;
    private const double BiasSd = 0.3;
    private const double ShiftSd = 0.4;
    private const double LaterNoise = 1.5;
    private const double NullCount = 4;
    private const double ErrorFreedom = 4;

    private readonly Departures departures;
    private readonly Random random;
    private readonly double[] scales;
    private readonly double[] means;
    private int stage;

    public RealisticNoise(Scenario scenario, double[] effects, Random random)
    {
        departures = scenario.Departures;
        this.random = random;
        var freedom =
            Has(Departures.WideScales) ? 4
            : Has(Departures.MildScales) ? 10
            : 0;
        scales = Array.ConvertAll(effects, _ =>
            freedom == 0 ? 1 : Math.Sqrt(freedom / ChiSquared.Sample(random, freedom))
        );
        for (var control = 0; control < scenario.Controls; control++)
        {
            scales[control] *= scenario.ControlNoise;
        }

        means =
        [
            .. effects.Zip(scales, (effect, scale) =>
                (effect * (Has(Departures.ScaledEffects) ? Math.Max(1, scale) : 1))
                + (Has(Departures.HeavyBias) ? StudentT.Sample(random, 0, BiasSd / Math.Sqrt(3), 3) : 0)
            ),
        ];
    }

    /// <summary>Whether this effect is under so many of the unit's own standard deviations.</summary>
    public bool IsDrowned(int unit, double effect, double minEffect) =>
        !Has(Departures.ScaledEffects) && scales[unit] > 1 && Math.Abs(effect) < minEffect * scales[unit];

    public long[] BatchesOf(int[] units) =>
        Has(Departures.Batches) ? Array.ConvertAll(units, unit => (long)(unit / BatchUnits)) : [];

    /// <summary>The next stage's value of each of these units, and its standard error if there are any.</summary>
    public (double[] Values, double[] Errors) Measure(int[] units)
    {
        var shift = Has(Departures.StageShifts) ? ShiftSd * random.Gaussian() : 0;
        var loudness = Has(Departures.NoisierLater) && stage++ > 0 ? LaterNoise : 1;
        double[] shared =
        [
            .. Enumerable
                .Range(0, 1 + (means.Length / BatchUnits))
                .Select(_ => Has(Departures.Batches) ? BatchSd * random.Gaussian() : 0),
        ];
        var values = new double[units.Length];
        var errors = new double[Has(Departures.EstimatedErrors) ? units.Length : 0];
        foreach (var (at, unit) in units.Index())
        {
            var sd = scales[unit] * loudness;
            if (errors.Length > 0)
            {
                var given = Math.Pow(4, random.NextDouble() - 0.5);
                errors[at] = given * Math.Sqrt(ChiSquared.Sample(random, ErrorFreedom) / ErrorFreedom);
                sd *= given;
            }

            var level = shift + shared[unit / BatchUnits];
            values[at] = Has(Departures.Counts) ? Count(means[unit], level) : means[unit] + level + (sd * Error());
        }

        return (values, errors);
    }

    private double Count(double effect, double level) =>
        NullCount + (effect * Math.Sqrt(NullCount)) is > 0 and var mean
            ? Poisson.Sample(random, mean * Math.Exp(level / Math.Sqrt(NullCount)))
            : 0;

    private double Error() =>
        Has(Departures.Skew) ? (Gamma.Sample(random, 2, 1) - 2) / Math.Sqrt(2) : random.Gaussian();

    private bool Has(Departures departure) => departures.HasFlag(departure);
}
