using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Images;

/// <summary>
/// Images by the pixel. Pixel (x, y), counted from zero, is unit y·width + x; its value is its height above that pass's
/// sky, with its noise as standard error.
/// </summary>
internal sealed class ImageInput(InputSettings settings, ImageMemory? remembered) : PassInput(settings, remembered)
{
    private const int BatchPixels = 1 << 18;

    /// <summary>One pixel of sky in 30,000 is this many standard deviations high.</summary>
    private const float BrightAbove = 4;

    protected override object? Memory => Field;

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var isFirstStage = Field is null;
        int[] passesOf = [];
        foreach (var pass in Passes(slices))
        {
            var pixels = pass.Image.Pixels;
            passesOf = passesOf.Length > 0 ? passesOf : new int[pixels.Length];
            for (var pixel = 0; pixel < pixels.Length; pixel++)
            {
                passesOf[pixel] += double.IsNaN(pixels[pixel]) ? 0 : 1;
            }

            if (Field!.Bright.Length == 0)
            {
                var heights = Heights(pass);
                Field = Field with
                {
                    Bright =
                    [
                        .. Enumerable
                            .Range(0, pixels.Length)
                            .Where(pixel => heights[pixel] > BrightAbove)
                            .OrderByDescending(pixel => heights[pixel])
                            .Take(Alignment.MostMarks),
                    ],
                };
            }

            // A pixel that the first stage does not cover is no unit, and so cannot be a missed signal.
            for (var start = 0; start < pixels.Length; start += BatchPixels)
            {
                int[] kept =
                [
                    .. Enumerable
                        .Range(start, Math.Min(BatchPixels, pixels.Length - start))
                        .Where(pixel => !isFirstStage || !double.IsNaN(pixels[pixel])),
                ];
                yield return new Rows(
                    new Ids(Array.ConvertAll(kept, pixel => (long)pixel), [], []),
                    Arrays.Select(pixels, kept),
                    Array.ConvertAll(kept, pass.ErrorAt)
                );
            }
        }

        Grouping = Grouping.Of(passesOf, pixel => pixel, pixel => $"{pixel}");
    }

    public override async Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(Asked active)
    {
        var width = Field!.Width;
        var size = Settings.TileSize;
        var mask = new byte[width * Field.Height];
        Array.ForEach(active.Ids.Keys, pixel => mask[pixel] = 1);
        var tiles = active
            .Ids.Keys.Index()
            .AggregateBy(
                pixel => (Y: (int)(pixel.Item / width / size * size), X: (int)(pixel.Item % width / size * size)),
                (Pixels: 0, Repeats: 0),
                (tile, pixel) => (tile.Pixels + 1, Math.Max(tile.Repeats, active.RepeatsOf(pixel.Index)))
            )
            .Select(tile => (tile.Key.X, tile.Key.Y, tile.Value.Pixels, tile.Value.Repeats));
        return new()
        {
            ["mask.fits"] = FitsImage.Write(width, Field.Height, mask, 8),
            ["tiles.csv"] = await TileListAsync(tiles, size, active.Repeats is not null),
        };
    }

    protected override long RowsOf(Exposure exposure) => (long)exposure.Width * exposure.Height * exposure.PassCount;

    protected override float[] Heights(Pass pass)
    {
        var heights = new float[pass.Image.Pixels.Length];
        for (var pixel = 0; pixel < heights.Length; pixel++)
        {
            heights[pixel] = double.IsNaN(pass.Image.Pixels[pixel])
                ? 0
                : (float)(pass.Image.Pixels[pixel] / pass.ErrorAt(pixel));
        }

        return heights;
    }
}
