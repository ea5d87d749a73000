using System.Runtime.InteropServices;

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

    protected override bool ModelsStars => false;

    public override ReadOnlyMemory<byte> Remember() => Store(Field);

    public override async Task<ReportSection[]> SectionsAsync(UnitSource units) =>
        [await DecisionMap.SectionAsync(Field!, units)];

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var isFirstStage = Field is null;
        var coverage = new PassCounts();
        Grouping = Grouping.None;
        foreach (var pass in Passes(slices))
        {
            var image = pass.Image;
            coverage.Add(image);
            Field = Field!.Bright.Length == 0 ? Field with { Bright = MarksOf(pass) } : Field;

            // A pixel that the first stage does not cover is no unit, and so cannot be a missed signal.
            for (var start = 0; start < image.Pixels.Length; start += BatchPixels)
            {
                int[] kept =
                [
                    .. Enumerable
                        .Range(start, Math.Min(BatchPixels, image.Pixels.Length - start))
                        .Where(pixel => !isFirstStage || !float.IsNaN(image.Pixels[pixel])),
                ];
                yield return new Rows(
                    new Ids(Array.ConvertAll(kept, pixel => (long)pixel), [], []),
                    Array.ConvertAll(kept, pixel => (double)image.Pixels[pixel]),
                    Array.ConvertAll(kept, pass.ErrorAt)
                );
            }
        }

        Grouping = coverage.ToGrouping();
    }

    public override Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(Asked active) =>
        ExportAsync(new[] { active }.ToAsyncEnumerable());

    public override async Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(IAsyncEnumerable<Asked> shards)
    {
        var width = Field!.Width;
        var size = TileSize;
        var mask = new byte[width * Field.Height];
        var counts = new Dictionary<(int X, int Y), (int Pixels, int Repeats)>();
        var withRepeats = false;
        await foreach (var active in shards)
        {
            withRepeats |= active.Repeats is not null;
            foreach (var (at, pixel) in active.Ids.Keys.Index())
            {
                mask[pixel] = 1;
                var corner = ((int)(pixel % width / size * size), (int)(pixel / width / size * size));
                ref var tile = ref CollectionsMarshal.GetValueRefOrAddDefault(counts, corner, out _);
                tile = (tile.Pixels + 1, Math.Max(tile.Repeats, active.RepeatsOf(at)));
            }
        }

        var tiles = counts.Select(tile => (tile.Key.X, tile.Key.Y, tile.Value.Pixels, tile.Value.Repeats));
        return new()
        {
            [ImageKind.Mask] = FitsImage.Write(width, Field.Height, mask, 8),
            [ImageKind.TileList] = await TileListAsync(tiles, size, withRepeats),
        };
    }

    protected override long RowsOf(Exposure exposure) => (long)exposure.Width * exposure.Height * exposure.PassCount;

    protected override IEnumerable<Band> Heights(Pass pass) => pass.Heights(BandPixels);

    protected override int[] MarksOf(Pass first)
    {
        static IEnumerable<(int Pixel, float Height)> Top(IEnumerable<(int Pixel, float Height)> pixels) =>
            pixels
                .Where(pixel => pixel.Height > BrightAbove)
                .OrderByDescending(pixel => pixel.Height)
                .Take(Alignment.MostMarks);
        var ofBands = Heights(first)
            .SelectMany(band => Top(band.Values.Select((height, at) => (band.First + at, height))));
        return [.. Top(ofBands).Select(pixel => pixel.Pixel)];
    }
}
