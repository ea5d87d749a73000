namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>Finds the stars by which passes are compared.</summary>
internal static class StarFinder
{
    /// <summary>Fewer stars than this could all be variable, or flaws.</summary>
    public const int Fewest = 4;

    /// <summary>This many fix a scale to under a percent.</summary>
    private const int Most = 200;

    /// <summary>Of a pass that is full of cosmic rays, no more spots than this are tried.</summary>
    private const int MostTried = 2000;

    /// <summary>A star's height on half of its pixels, in standard deviations.</summary>
    private const double Clear = 6;

    /// <summary>Two lists show one field if the same shift, to within this many pixels, pairs half of them.</summary>
    private const double SamePlace = 2;

    /// <summary>Among this many of the brightest, chance pairs no four.</summary>
    private const int MostPaired = 24;

    /// <summary>
    /// The brightest stars. A star is chosen by the black squares of a chessboard of pixels, so that the white ones
    /// give its flux without the bias of having been chosen.
    /// </summary>
    public static Star[] Find(Pass pass, IEnumerable<int> spots)
    {
        var stars = new List<Star>();
        foreach (var spot in spots.Take(MostTried).TakeWhile(_ => stars.Count < Most))
        {
            var (y, x) = Math.DivRem(spot, pass.Image.Width);
            if (
                Photometry.HeightAt(pass, x, y, Photometry.UsualWidth, Squares.Black) > Clear / 2
                && Photometry.Fit(pass, x, y, Photometry.UsualWidth) is { } star
                && Photometry.HeightAt(pass, star.X, star.Y, star.Width, Squares.Black) is > Clear and var height
                && !stars.Exists(other => other.DistanceTo(star.X, star.Y) < 2 * other.Width)
            )
            {
                stars.Add(star with { Height = (float)(Math.Sqrt(2) * height) });
            }
        }

        return [.. stars.OrderByDescending(star => star.Height)];
    }

    /// <summary>The width that most of the stars have, or null if they are too few.</summary>
    public static double? WidthOf(Star[] stars) =>
        stars.Length < Fewest ? null : Robust.Median(stars.Select(star => (double)star.Width));

    /// <summary>Whether two lists have the same pattern, but for a shift.</summary>
    public static bool ShowOneField(Star[] some, Star[] others)
    {
        var count = Math.Min(MostPaired, Math.Min(some.Length, others.Length));
        var shifts = some.Take(count)
            .SelectMany(star => others.Take(count).Select(other => (X: star.X - other.X, Y: star.Y - other.Y)))
            .ToArray();
        var needed = Math.Max(Fewest, (count + 1) / 2);
        return shifts.Any(shift =>
            shifts.Count(other => Math.Abs(other.X - shift.X) + Math.Abs(other.Y - shift.Y) < SamePlace) >= needed
        );
    }
}
