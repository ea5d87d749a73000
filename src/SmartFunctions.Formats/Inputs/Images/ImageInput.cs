using System.Collections;
using SmartFunctions.Core;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Formats.Inputs.Images;

/// <summary>What the next pass is compared with.</summary>
/// <param name="Width">The field's width in pixels.</param>
/// <param name="Height">Its height.</param>
/// <param name="Quiet">A bit for each pixel that looked like empty sky in the first pass.</param>
/// <param name="Background">The last pass's sky level.</param>
/// <param name="Noise">Its noise level.</param>
/// <param name="Bright">Its brightest pixels.</param>
internal sealed record ImageMemory(int Width, int Height, byte[] Quiet, double Background, double Noise, int[] Bright);

/// <summary>
/// Aligned FITS images. Pixel (x, y), counted from zero, is unit y·width + x; its value is its height above that pass's
/// sky, with the pass's noise as standard error.
/// </summary>
internal sealed class ImageInput(InputSettings settings, ImageMemory? remembered) : Input
{
    private const int BatchPixels = 1 << 18;
    private const int SkySample = 1 << 18;

    public ImageMemory? Field { get; private set; } = remembered;

    protected override object? Memory => Field;

    public override Outline Examine(InputFile file)
    {
        var image = FitsImage.Read(file, withPixels: false);
        return new Outline([(long)image.Width * image.Height], KnowsRows: true, TextIds: false);
    }

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var quiet = Field is null ? null : new BitArray(Field.Quiet);
        foreach (var (file, _) in slices)
        {
            var image = FitsImage.Read(file);
            if (Field is not null && (image.Width, image.Height) != (Field.Width, Field.Height))
            {
                throw file.Refuse(
                    $"the image is {image.Width} × {image.Height} pixels, and earlier passes are {Field.Width} × {Field.Height}. Send the whole field, with blanks where nothing was measured."
                );
            }

            var (background, noise) = Sky(file, image, quiet);
            if (Field is not null && ImageShift.Find(image, background, noise, Field.Bright) is var (x, y))
            {
                Warnings.Add(
                    Warning.Of(
                        "shifted-pass",
                        $"{file.Name} looks shifted by {x} pixel(s) in x and {y} in y against the last pass, so its pixels are matched with the wrong ones. Align the passes and run again."
                    )
                );
            }

            var bright = ImageShift.Brightest(image, background, noise);
            Field = new(
                image.Width,
                image.Height,
                Field?.Quiet ?? QuietPixels(image, background, noise),
                background,
                noise,
                bright.Length > 0 || Field is null ? bright : Field.Bright
            );
            RecognisedUnits = true;
            for (var start = 0; start < image.Pixels.Length; start += BatchPixels)
            {
                var values = Array.ConvertAll(
                    image.Pixels[start..Math.Min(start + BatchPixels, image.Pixels.Length)],
                    pixel => pixel - background
                );
                long[] ids = [.. Enumerable.Range(start, values.Length).Select(pixel => (long)pixel)];
                yield return new Rows(new Ids(ids, [], []), values, [.. Enumerable.Repeat(noise, values.Length)]);
            }
        }
    }

    public override async Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(Asked active)
    {
        var width = Field!.Width;
        var height = Field.Height;
        var size = settings.TileSize;
        var mask = new byte[width * height];
        Array.ForEach(active.Ids.Keys, pixel => mask[pixel] = 1);
        var tiles = active
            .Ids.Keys.Index()
            .AggregateBy(
                pixel => (Y: (int)(pixel.Item / width / size * size), X: (int)(pixel.Item % width / size * size)),
                (Pixels: 0, Repeats: 0),
                (tile, pixel) => (tile.Pixels + 1, Math.Max(tile.Repeats, active.RepeatsOf(pixel.Index)))
            )
            .OrderBy(tile => tile.Key)
            .ToArray();
        Column[] columns =
        [
            new("x", Array.ConvertAll(tiles, tile => tile.Key.X)),
            new("y", Array.ConvertAll(tiles, tile => tile.Key.Y)),
            new("width", Array.ConvertAll(tiles, tile => Math.Min(size, width - tile.Key.X))),
            new("height", Array.ConvertAll(tiles, tile => Math.Min(size, height - tile.Key.Y))),
            new("active_pixels", Array.ConvertAll(tiles, tile => tile.Value.Pixels)),
            new(Asked.RepeatsColumn, Array.ConvertAll(tiles, tile => tile.Value.Repeats)),
        ];
        return new()
        {
            ["mask.fits"] = FitsImage.Write(width, height, mask, 8),
            ["tiles.csv"] = await CsvExport.Writer.ToBytesAsync(active.Repeats is null ? columns[..^1] : columns),
        };
    }

    private static byte[] QuietPixels(FitsImage image, double background, double noise)
    {
        var bytes = new byte[(image.Pixels.Length + 7) / 8];
        new BitArray(Array.ConvertAll(image.Pixels, pixel => Math.Abs(pixel - background) < noise)).CopyTo(bytes, 0);
        return bytes;
    }

    /// <summary>
    /// A pass over the whole field is levelled as the first was, so that faint sources bias both alike. A partial one
    /// may cover little but sources, so its sky is taken from pixels that were quiet in the first. Its own noise is
    /// independent of that choice.
    /// </summary>
    private (double Background, double Noise) Sky(InputFile file, FitsImage image, BitArray? quiet)
    {
        var measured = image.Pixels.Count(double.IsFinite);
        quiet = measured < 0.9 * image.Pixels.Length ? quiet : null;
        var stride = (measured / SkySample) | 1;
        double[] sky =
        [
            .. image
                .Pixels.Where((pixel, at) => double.IsFinite(pixel) && quiet?[at] != false)
                .Where((_, at) => at % stride == 0),
        ];
        if (quiet is not null && (sky.Length < 100 || sky.Length * stride < measured / 4))
        {
            Warnings.Add(
                Warning.Of(
                    "no-sky",
                    $"{file.Name} has too little empty sky, so the background and noise of the pass before it were used. Measure whole tiles, so that each pass has its own."
                )
            );
            return (Field!.Background, Field.Noise);
        }

        return Robust.Level(sky) is { Spread: > 0 } level
            ? level
            : throw file.Refuse($"the pixels are blank or constant, so the noise level cannot be estimated.");
    }
}
