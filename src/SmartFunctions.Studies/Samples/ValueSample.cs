using SmartFunctions.Core;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Samples;

/// <summary>A simulated screen of units 0, 1, 2…, of which a share π reads 2 to 4 standard deviations high.</summary>
internal sealed class ValueSample(int units, int seed, double pi = 0.02)
{
    private const double Mean = 100,
        Sd = 15;

    /// <summary>Each unit's true effect, in standard deviations.</summary>
    public double[] Effects { get; } =
        new World(new Scenario(units, new Prior(pi, Scenario.Uniform(2, 4)), new()), seed).Effects;

    /// <summary>
    /// A stage's value of each of these units, or of all. It depends on the unit, the stage and the number of its
    /// repeat alone.
    /// </summary>
    public Column[] Measure(long[]? asked, int stage)
    {
        asked ??= [.. Enumerable.Range(0, units).Select(unit => (long)unit)];
        var random = Draws.From(seed, stage);
        var first = Array.ConvertAll(Effects, _ => random.Gaussian());
        var taken = new int[units];
        double Noise(long unit) =>
            taken[unit]++ == 0 ? first[unit] : Draws.From(seed, stage, unit, taken[unit]).Gaussian();
        return
        [
            new("unit", asked),
            new(
                "value",
                Array.ConvertAll(asked, unit =>
                    unit >= 0 && unit < units
                        ? Math.Round(Mean + (Sd * (Effects[unit] + Noise(unit))), 4)
                        : throw new InputException($"the sample has no unit {unit}.")
                )
            ),
        ];
    }

    /// <summary>A finished study, with a column for each repeat.</summary>
    public Column[] Study(int repeats) =>
        [
            Measure(null, 1)[0],
            .. Enumerable.Range(1, repeats).Select(stage => Measure(null, stage)[1] with { Name = $"repeat{stage}" }),
        ];
}
