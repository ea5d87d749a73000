using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Inputs.Images;

/// <summary>
/// An image's decisions, row by row, as one digit per block of pixels: 0 null or parked, 1 undecided, 2 active, 3
/// signal. A block shows its highest.
/// </summary>
internal sealed record DecisionMap(int Width, int Height, string Cells)
{
    private const int LongestSide = 768;

    public static async Task<ReportSection> SectionAsync(ImageMemory field, UnitSource source)
    {
        var block = (Math.Max(field.Width, field.Height) + LongestSide - 1) / LongestSide;
        var width = (field.Width + block - 1) / block;
        var height = (field.Height + block - 1) / block;
        var cells = new string('0', width * height).ToCharArray();
        await foreach (var units in source(Decision.Active, Decision.Signal, Decision.Undecided))
        {
            foreach (var (pixel, decision) in units.Ids.Keys.Zip(units.Decisions))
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

        var note =
            "Orange is signal, blue active and yellow undecided. Pixel (0, 0) is at the lower left."
            + (block > 1 ? $" Each dot covers {block} × {block} pixels." : "");
        return new(
            "Decision map",
            note,
            "decisions",
            Json.ToElement(new DecisionMap(width, height, new string(cells)))
        );
    }
}
