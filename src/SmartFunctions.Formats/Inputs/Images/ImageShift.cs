namespace SmartFunctions.Formats.Inputs.Images;

/// <summary>Finds how far a pass has moved, by sliding the last pass's brightest pixels over it.</summary>
internal static class ImageShift
{
    private const int Reach = 12;
    private const int MostBright = 2000;
    private const double BrightAbove = 4,
        Cap = 30;

    public static int[] Brightest(FitsImage image, double background, double noise) =>
        [
            .. Enumerable
                .Range(0, image.Pixels.Length)
                .Where(pixel => image.Pixels[pixel] > background + (BrightAbove * noise))
                .OrderByDescending(pixel => image.Pixels[pixel])
                .Take(MostBright),
        ];

    /// <summary>The offset at which those pixels are brightest now, when it beats no offset beyond chance.</summary>
    public static (int X, int Y)? Find(FitsImage image, double background, double noise, int[] bright)
    {
        double? At(int pixel, int dx, int dy)
        {
            var x = (pixel % image.Width) + dx;
            var y = (pixel / image.Width) + dy;
            return
                x >= 0
                && y >= 0
                && x < image.Width
                && y < image.Height
                && image.Pixels[(y * image.Width) + x] is var value
                && !double.IsNaN(value)
                ? Math.Min((value - background) / noise, Cap)
                : null;
        }

        var best = ((int, int)?)null;
        var most = 0.0;
        for (var dy = -Reach; dy <= Reach; dy++)
        {
            for (var dx = -Reach; dx <= Reach; dx++)
            {
                var gain = bright.Sum(pixel => At(pixel, dx, dy) - At(pixel, 0, 0) ?? 0);
                if (gain > Math.Max(most, 5 * Math.Sqrt(2 * bright.Length)))
                {
                    best = (dx, dy);
                    most = gain;
                }
            }
        }

        return best;
    }
}
