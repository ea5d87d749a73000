using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>
/// The stack of passes as one digit per block of pixels, its greatest height up to 9, and the declared sources on it.
/// </summary>
internal sealed record SourceMap(int Width, int Height, int Block, string Heights, float[][] Sources)
{
    private const int LongestSide = 640;

    /// <summary>More circles than this hide the image.</summary>
    private const int MostSources = 5000;

    private const string Note =
        "The filtered stack of all passes, with a circle around each source. Pixel (0, 0) is at the lower left. "
        + "'smart results --sources' lists them. The units in this report are cells of 8 × 8 pixels.";

    public static async Task<ReportSection> SectionAsync(SourceInput input, UnitSource units)
    {
        var field = input.Field!;
        var block = (Math.Max(field.Width, field.Height) + LongestSide - 1) / LongestSide;
        var width = (field.Width + block - 1) / block;
        var height = (field.Height + block - 1) / block;
        var digits = new string('0', width * height).ToCharArray();
        var heights = input.Sky().Heights;
        for (var pixel = 0; pixel < heights.Length; pixel++)
        {
            if (heights[pixel] >= 1)
            {
                ref var digit = ref digits[(pixel / field.Width / block * width) + (pixel % field.Width / block)];
                digit = (char)Math.Max(digit, '0' + (int)Math.Min(9, heights[pixel]));
            }
        }

        var sources = await SourceTable.ListAsync(input, units);
        float[][] places = [.. sources.Take(MostSources).Select(source => (float[])[source.Peak.X, source.Peak.Y])];
        return new(
            "Sources",
            Note,
            "sources",
            Json.ToElement(new SourceMap(width, height, block, new string(digits), places))
        );
    }
}
