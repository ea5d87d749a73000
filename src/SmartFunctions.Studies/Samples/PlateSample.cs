using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Samples;

/// <summary>
/// A simulated viability screen on 384-well plates. Plates differ in gain, and their outer wells read up to 2.5
/// standard deviations low. Columns 2 and 23 hold negative controls, and column 24 positive ones. Hits read 2 to 5
/// standard deviations low.
/// </summary>
internal sealed class PlateSample(int plates, double pi, int seed)
{
    private const int Rows = 16,
        Columns = 24,
        SamplesPerPlate = Rows * 20;
    private const double Noise = 0.08;

    public string[] Library() =>
        [.. Enumerable.Range(1, plates * SamplesPerPlate).Select(compound => $"C{compound:000000}")];

    /// <summary>The compound's true effect, in standard deviations.</summary>
    public double Effect(string compound) =>
        Draws.From([seed, .. compound.Select(letter => (long)letter)]) is var random && random.NextDouble() < pi
            ? -2 - (3 * random.NextDouble())
            : 0;

    /// <summary>Packs the compounds into new plates, and reads those.</summary>
    public Column[] Read(string[] compounds, int stage)
    {
        var random = Draws.From(seed, -stage);
        var wells = new List<(string Plate, string Well, string Role, string Compound, double Value)>();
        foreach (var (plate, packed) in compounds.Chunk(SamplesPerPlate).Index())
        {
            var gain = 50_000 * Math.Exp(0.3 * random.Gaussian());
            var edge = 1 + (0.5 * random.NextDouble());
            for (var column = 1; column < Columns; column++)
            {
                for (var row = 0; row < Rows; row++)
                {
                    var compound = column is >= 2 and < 22
                        ? packed.ElementAtOrDefault(((column - 2) * Rows) + row)
                        : "";
                    var (role, effect) =
                        column == 23 ? ("pos", -15)
                        : compound is "" or null ? ("neg", 0)
                        : ("sample", Effect(compound));
                    var position =
                        -edge
                        * (
                            Math.Exp(-Math.Min(row, Rows - 1 - row))
                            + Math.Exp(-Math.Min(column, Columns - 1 - column) / 2.0)
                        );
                    if (compound is not null)
                    {
                        wells.Add(
                            (
                                $"S{stage}-{plate + 1:00}",
                                Well.NameOf(row, column),
                                role,
                                compound,
                                Math.Round(gain * Math.Exp(Noise * (effect + position + random.Gaussian())))
                            )
                        );
                    }
                }
            }
        }

        return
        [
            new("plate", wells.Select(well => well.Plate).ToArray()),
            new("well", wells.Select(well => well.Well).ToArray()),
            new("role", wells.Select(well => well.Role).ToArray()),
            new("compound", wells.Select(well => well.Compound).ToArray()),
            new("value", wells.Select(well => well.Value).ToArray()),
        ];
    }
}
