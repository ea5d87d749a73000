using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs.Images;

namespace SmartFunctions.Reports;

/// <summary>
/// An image's decisions, row by row, as one digit per block of pixels: 0 null or parked, 1 undecided, 2 active, 3
/// signal. A block shows its highest.
/// </summary>
internal sealed record DecisionMap(int Width, int Height, int Block, string Cells)
{
    private const int LongestSide = 768;

    public static async Task<DecisionMap> OfAsync(Experiment experiment, ImageMemory field)
    {
        var block = (Math.Max(field.Width, field.Height) + LongestSide - 1) / LongestSide;
        var width = (field.Width + block - 1) / block;
        var height = (field.Height + block - 1) / block;
        var cells = new string('0', width * height).ToCharArray();
        UnitGroup[] groups =
            experiment.Manifest.Counts.Undecided > 0 ? Enum.GetValues<UnitGroup>() : [UnitGroup.Open, UnitGroup.Signal];
        await foreach (var (_, units) in StoredUnits.ReadAsync(experiment, groups))
        {
            foreach (var (pixel, decision) in units.Ids.Keys.Zip(units.Histories.Decisions))
            {
                var cell = (pixel / field.Width / block * width) + (pixel % field.Width / block);
                cells[cell] = (char)
                    Math.Max(
                        cells[cell],
                        decision switch
                        {
                            Decision.Signal => '3',
                            Decision.Active => '2',
                            Decision.Undecided => '1',
                            _ => '0',
                        }
                    );
            }
        }

        return new(width, height, block, new string(cells));
    }
}
