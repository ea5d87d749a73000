using System.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.IntegralTransforms;

namespace SmartFunctions.Studies.Simulation;

/// <summary>
/// One replication's units, which can be measured at a price. The same seed gives every method the same units.
/// </summary>
internal sealed class World
{
    /// <summary>The share of units that a useful covariate marks.</summary>
    public const double RichUnits = 0.1;

    private readonly Random random;
    private readonly double[] biases = [];
    private readonly RealisticNoise? realistic;

    public World(Scenario scenario, params long[] seeds)
    {
        Scenario = scenario;
        random = Draws.From(seeds);
        Effects = new double[scenario.Units];
        var atoms = new Categorical([.. scenario.Truth.Weights ?? [.. scenario.Truth.Atoms.Select(_ => 1.0)]], random);
        var lots = Draws.From([.. seeds, 0]);
        Covariates =
        [
            .. Enumerable
                .Range(0, scenario.UselessCovariates + (scenario.RichShare > 0 ? 1 : 0))
                .Select(_ => Array.ConvertAll(Effects, _ => lots.NextDouble())),
        ];
        for (var unit = 0; unit < Effects.Length; unit++)
        {
            var share =
                scenario.RichShare == 0 ? scenario.Truth.Pi
                : Covariates[0][unit] < RichUnits ? scenario.RichShare
                : scenario.PoorShare();
            Effects[unit] = random.NextDouble() < share ? scenario.Truth.Atoms[atoms.Sample()] : 0;
        }

        Array.Clear(Effects, 0, scenario.Controls);
        realistic = scenario is { Departures: Departures.None, Controls: 0 } ? null : new(scenario, Effects, random);
        if (scenario.Errors == Errors.Bias)
        {
            biases = Array.ConvertAll(Effects, _ => 0.3 * random.Gaussian());
        }
    }

    public Scenario Scenario { get; }

    public double[] Effects { get; }

    /// <summary>
    /// Uniform numbers, a column for each covariate. The useful one is first, and marks its lowest units.
    /// </summary>
    public double[][] Covariates { get; }

    /// <summary>The values handed out so far.</summary>
    public long Measurements { get; private set; }

    public int[] AllUnits() => [.. Enumerable.Range(0, Effects.Length)];

    /// <summary>
    /// Whether a unit has an effect, unless its own noise is so loud that its size is under <c>minEffect</c>.
    /// </summary>
    public bool MustBeFound(int unit) =>
        Effects[unit] != 0 && realistic?.IsDrowned(unit, Effects[unit], Scenario.Settings.MinEffect) != true;

    public long[] BatchesOf(int[] units) => realistic?.BatchesOf(units) ?? [];

    /// <summary>One new value of each unit, and its standard error if the scenario has those.</summary>
    public (double[] Values, double[] Errors) Measure(int[] units)
    {
        if (realistic is not null)
        {
            Measurements += units.Length;
            return realistic.Measure(units);
        }

        // The repeats of a unit follow each other, and each has a field of its own.
        var fields = new List<double[]>();
        var repeat = 0;
        var values = new double[units.Length];
        var errors = new double[Scenario.Errors == Errors.Uneven ? units.Length : 0];
        for (var i = 0; i < units.Length; i++)
        {
            repeat = i > 0 && units[i] == units[i - 1] ? repeat + 1 : 0;
            if (Scenario.Errors >= Errors.GaussianProcess && repeat == fields.Count)
            {
                fields.Add(CorrelatedField());
            }

            var noise = Scenario.Errors switch
            {
                >= Errors.GaussianProcess => fields[repeat][units[i]],
                Errors.StudentT => StudentT.Sample(random, 0, Math.Sqrt(3 / 5.0), 5),
                Errors.Bias => biases[units[i]] + random.Gaussian(),
                Errors.Outliers => (random.NextDouble() < 0.01 ? 10 : 1) * random.Gaussian(),
                Errors.Uneven => (errors[i] = Math.Pow(4, random.NextDouble() - 0.5))
                    * (random.NextDouble() < 0.1 ? double.NaN : random.Gaussian()),
                _ => random.Gaussian(),
            };
            values[i] = Scenario.Null.Mean + Effects[units[i]] + (Scenario.Null.Sd * noise);
            Measurements += double.IsNaN(noise) ? 0 : 1;
        }

        return (values, errors);
    }

    /// <summary>Stationary noise along the units, by circulant embedding.</summary>
    private double[] CorrelatedField()
    {
        var size = (int)BitOperations.RoundUpToPowerOf2((uint)Effects.Length + 64);
        Complex[] spectrum = [.. Enumerable.Range(0, size).Select(i => (Complex)Correlation(Math.Min(i, size - i)))];
        Fourier.Forward(spectrum, FourierOptions.NoScaling);
        var field = Array.ConvertAll(spectrum, power =>
            Math.Sqrt(Math.Max(power.Real, 0) / size) * new Complex(random.Gaussian(), random.Gaussian())
        );
        Fourier.Forward(field, FourierOptions.NoScaling);
        return Array.ConvertAll(field, value => value.Real);
    }

    private double Correlation(double lag) =>
        Scenario.Errors switch
        {
            Errors.GaussianProcess => Math.Exp(-lag * lag),
            Errors.Banded => lag switch
            {
                0 => 1,
                1 => 0.5,
                2 => 0.4,
                _ => 0,
            },
            _ => Math.Pow(0.5, lag),
        };
}
