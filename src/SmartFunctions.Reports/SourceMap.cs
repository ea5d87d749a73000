using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Inputs.Images.Sources;

namespace SmartFunctions.Reports;

/// <summary>
/// The stack of passes as one digit per block of pixels, its greatest height up to 9, and the declared sources on it.
/// </summary>
internal sealed record SourceMap(int Width, int Height, int Block, string Heights, float[][] Sources)
{
    private const int LongestSide = 640;

    /// <summary>More circles than this hide the image.</summary>
    private const int MostSources = 5000;

    public static async Task<SourceMap> OfAsync(Experiment experiment, SourceInput input)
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

        var sources = await SourceTable.ListAsync(experiment, input);
        return new(
            width,
            height,
            block,
            new string(digits),
            [.. sources.Take(MostSources).Select(source => (float[])[source.Peak.X, source.Peak.Y])]
        );
    }
}
