namespace SmartFunctions.Inputs.Images;

/// <summary>Some whole rows of an image, from its pixel <paramref name="First"/> on.</summary>
internal sealed record Band(int First, float[] Values)
{
    /// <summary>The pixels of a band. A source experiment stores its stack in bands of this size.</summary>
    public const int Pixels = 1 << 21;

    /// <summary>The first pixel of each band of an image, and the one after its last.</summary>
    public static (int First, int End)[] Split(int width, int height, int pixels = Pixels)
    {
        var rows = Math.Max(1, pixels / width);
        return
        [
            .. Enumerable
                .Range(0, ((height - 1) / rows) + 1)
                .Select(band => (band * rows * width, Math.Min(height, (band + 1) * rows) * width)),
        ];
    }
}
