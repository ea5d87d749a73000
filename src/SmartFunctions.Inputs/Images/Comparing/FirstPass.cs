using System.Text.Json.Serialization;

namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>What is kept of an experiment's first pass, to compare the others with.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Seconds">Its exposure time, if its header has one.</param>
/// <param name="Depth">Its pixels' errors.</param>
/// <param name="Dark">A bit for each pixel that was dark in it.</param>
/// <param name="Width">The width of its stars, which set the aperture of their fluxes.</param>
/// <param name="Stars">Its brightest stars, with their fluxes.</param>
internal sealed record FirstPass(
    [property: JsonPropertyName("name")] string Name,
    [property: JsonPropertyName("seconds")] double? Seconds,
    [property: JsonPropertyName("depth")] Depth Depth,
    [property: JsonPropertyName("dark")] byte[] Dark,
    [property: JsonPropertyName("width")] double Width,
    [property: JsonPropertyName("stars")] Star[] Stars
)
{
    /// <summary>What most passes of stage 1 were like. The first may be the odd one.</summary>
    [JsonPropertyName("usual")]
    public Conditions? Usual { get; init; }

    /// <summary>The pass that sets a star's width and the scale of fluxes. Absent if that is this pass.</summary>
    [JsonPropertyName("model")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Conditions? Model { get; init; }

    public static FirstPass Of(Pass pass, Star[] stars)
    {
        var width = StarFinder.WidthOf(stars) ?? Photometry.UsualWidth;
        var measured =
            from star in stars
            let light = Photometry.FluxAt(pass, star.X, star.Y, width, Squares.White)
            where float.IsFinite((float)light.Flux) && float.IsFinite((float)light.Error)
            select star with
            {
                Flux = (float)light.Flux,
                FluxError = (float)light.Error,
            };
        return new(pass.Name, pass.Image.Seconds, Depth.Of(pass), Witness.DarkPixels(pass), width, [.. measured]);
    }

    /// <summary>The same, without the stars that have since been masked in it.</summary>
    public FirstPass Without(Pass masked) =>
        this with
        {
            Stars = Array.FindAll(Stars, star =>
                !float.IsNaN(masked.Image.Pixels[masked.Image.PixelNear(star.X, star.Y)])
            ),
        };
}

/// <summary>How a pass was taken, each figure over the first pass's.</summary>
/// <param name="Scale">The flux of a star.</param>
/// <param name="Seeing">The width of a star.</param>
/// <param name="Noise">The noise, on the first pass's scale.</param>
internal sealed record Conditions(
    [property: JsonPropertyName("scale")] double Scale,
    [property: JsonPropertyName("seeing")] double Seeing,
    [property: JsonPropertyName("noise")] double Noise
)
{
    public static readonly Conditions OfFirst = new(1, 1, 1);
}

/// <summary>The errors of a pass's pixels, in outline.</summary>
/// <param name="Typical">Their median.</param>
/// <param name="Columns">The blocks in a row.</param>
/// <param name="Blocks">The largest error of each block, over that median. Empty if all are alike.</param>
internal sealed record Depth(
    [property: JsonPropertyName("typical")] double Typical,
    [property: JsonPropertyName("columns")] int Columns,
    [property: JsonPropertyName("blocks")] float[] Blocks
)
{
    private const int Side = 64;

    /// <summary>Every so many pixels of every so many rows are looked at.</summary>
    private const int Step = 8;

    public static Depth Of(Pass pass)
    {
        var image = pass.Image;
        if (image.Errors.Length == 0)
        {
            return new(pass.Noise, 0, []);
        }

        var columns = ((image.Width - 1) / Side) + 1;
        var blocks = new double[columns * (((image.Height - 1) / Side) + 1)];
        var errors = new List<double>();
        for (var y = 0; y < image.Height; y += Step)
        {
            for (var x = 0; x < image.Width; x += Step)
            {
                if (!double.IsNaN(image.At(x, y)))
                {
                    errors.Add(pass.ErrorAt((y * image.Width) + x));
                    ref var block = ref blocks[(y / Side * columns) + (x / Side)];
                    block = Math.Max(block, errors[^1]);
                }
            }
        }

        var typical = errors.Count > 0 ? Robust.Median(errors) : pass.Noise;
        return new(
            typical,
            columns,
            Array.ConvertAll(blocks, block => (float)Math.Min(block / typical, float.MaxValue))
        );
    }

    public double At(int x, int y) =>
        Typical * (Blocks.Length == 0 ? 1 : Math.Max(1, Blocks[(y / Side * Columns) + (x / Side)]));
}
