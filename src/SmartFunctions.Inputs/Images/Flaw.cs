namespace SmartFunctions.Inputs.Images;

/// <summary>A hot pixel or a cosmic ray, which falls off in some direction far faster than any star can.</summary>
internal static class Flaw
{
    public const string Reason = "sharper than a star, as hot pixels and cosmic rays are";

    /// <summary>A star under two pixels wide at half its height can be as sharp as a hot pixel.</summary>
    public const double NarrowestStar = 2 / Sources.MatchedFilter.FwhmPerSd;

    /// <summary>Beside a blank only one side shows. Even a star's wing keeps this share from pixel to pixel.</summary>
    private const double SteepestWing = 0.05;

    private static readonly (int X, int Y)[] Directions = [(1, 0), (0, 1), (1, 1), (1, -1)];

    /// <summary>Whether a bright pixel is one, where stars have this standard deviation.</summary>
    public static bool IsAt(FitsImage image, int pixel, double width)
    {
        var (y, x) = Math.DivRem(pixel, image.Width);
        var height = image.Pixels[pixel];

        // A third of what a star's shape gives leaves room for sharper seeing.
        return Directions.Any(by =>
        {
            var (ahead, behind) = (image.At(x + by.X, y + by.Y), image.At(x - by.X, y - by.Y));
            return double.IsNaN(ahead + behind)
                ? double.MaxNumber(ahead, behind) < height * SteepestWing
                : (ahead + behind) / 2 < height * Math.Exp(-((by.X * by.X) + (by.Y * by.Y)) / (2 * width * width)) / 3;
        });
    }
}
