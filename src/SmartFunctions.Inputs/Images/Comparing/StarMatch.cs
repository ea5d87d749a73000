namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>The first pass's stars, measured again in another pass that has been moved onto it.</summary>
internal sealed class StarMatch
{
    /// <summary>A star shows its place and its width from this many standard deviations on.</summary>
    private const float Visible = 5;

    /// <summary>A difference counts from this many standard errors on, which chance gives one pass in 15,000.</summary>
    private const double BeyondChance = 4;

    /// <summary>Flat fields, neighbours and the shapes of stars change a flux by about this share.</summary>
    private const double FluxScatter = 0.05;

    /// <summary>A scale or a width within this factor of what is expected changes too little to mend.</summary>
    private const double Negligible = 1.1;

    /// <summary>Moving a pass to the nearest pixel leaves a star up to this far off, and a little distortion.</summary>
    private const double Rounding = 1.2;

    private readonly FirstPass first;
    private readonly Pass pass;

    /// <summary>The stars that the pass covers, the brightest first, each with what is found there now.</summary>
    private readonly (Star Then, Star? Now)[] pairs;
    private readonly (Star Then, Star Now)[] seen;

    public StarMatch(FirstPass first, Pass pass)
    {
        this.first = first;
        this.pass = pass;
        pairs =
        [
            .. first
                .Stars.Where(IsCovered)
                .Select(star =>
                    (star, Photometry.Fit(pass, star.X, star.Y, star.Width) is { Height: > Visible } now ? now : null)
                ),
        ];
        seen = [.. pairs.Where(pair => pair.Now is not null).Select(pair => (pair.Then, pair.Now!))];
    }

    /// <summary>How many of the first pass's stars it shows.</summary>
    public int Seen => seen.Length;

    /// <summary>The shift that is left, in whole pixels. Stars that are off by less than a pixel leave none.</summary>
    public (int X, int Y) Shift =>
        Seen >= StarFinder.Fewest && Drift is var (x, y) && Math.Max(Math.Abs(x), Math.Abs(y)) >= 1
            ? ((int)Math.Round(x), (int)Math.Round(y))
            : default;

    /// <summary>The median distance of its stars from their places, in pixels.</summary>
    public double? Offset =>
        Seen < StarFinder.Fewest
            ? null
            : Robust.Median(seen.Select(pair => pair.Then.DistanceTo(pair.Now.X, pair.Now.Y)));

    private (double X, double Y) Drift =>
        (
            Robust.Median(seen.Select(pair => (double)pair.Now.X - pair.Then.X)),
            Robust.Median(seen.Select(pair => (double)pair.Now.Y - pair.Then.Y))
        );

    /// <summary>
    /// Whether the stars lie elsewhere. A pass with so many clear stars of its own must show as many of the brightest
    /// of the first, whatever its scale. A large turn loses most of them, and a small one displaces the outer ones.
    /// </summary>
    public bool IsMisplaced(int ownStars)
    {
        var due = pairs.Take(ownStars).ToArray();
        var lost = due.Count(pair => pair.Now is null && !IsLit(pair.Then));
        var displaced = due.Count(pair => pair.Now is { } now && IsDisplaced(pair.Then, now));
        return due.Length >= StarFinder.Fewest
            && (2 * (lost + displaced) > due.Length || (displaced >= StarFinder.Fewest && 4 * displaced > due.Length));
    }

    /// <summary>The stars' width over the first pass's, or 1 if they do not clearly differ.</summary>
    public double Seeing()
    {
        if (Seen < StarFinder.Fewest)
        {
            return 1;
        }

        // A width is good to about 1.5 parts in the star's height, and a median to 1.25 times a mean's error.
        var ratios = Array.ConvertAll(seen, pair =>
            (
                Value: Math.Log(pair.Now.Width / pair.Then.Width),
                Weight: 1 / (Square(1.5 / pair.Now.Height) + Square(1.5 / pair.Then.Height) + Square(FluxScatter))
            )
        );
        var logRatio = Robust.WeightedMedian(ratios);
        var error = 1.25 / Math.Sqrt(ratios.Sum(ratio => ratio.Weight));
        return Math.Abs(logRatio) > Math.Max(BeyondChance * error, Math.Log(Negligible)) ? Math.Exp(logRatio) : 1;
    }

    /// <summary>
    /// The stars' flux over the first pass's: what the header suggests, unless the stars clearly say otherwise. Null
    /// if they do, and are not there at all.
    /// </summary>
    public double? Scale(double seeing, double byHeader)
    {
        var width = seeing * first.Width;
        var fluxes = pairs
            .Select(pair => (pair.Then, Now: Photometry.FluxAt(pass, pair.Then.X, pair.Then.Y, width, Squares.All)))
            .Where(pair => double.IsFinite(pair.Now.Flux))
            .Select(pair => new FluxPair(pair.Then, pair.Now.Flux, pair.Now.Error))
            .ToArray();
        if (fluxes.Length < StarFinder.Fewest)
        {
            return byHeader;
        }

        // The median sets aside the stars that vary or are saturated. The others give a ratio of weighted sums.
        var rough = Robust.WeightedMedian(fluxes.Select(pair => (pair.Flux / pair.Then.Flux, pair.Worth)));
        var steady = Array.FindAll(fluxes, pair => Square(pair.Excess(rough)) <= Square(3) * pair.Variance(rough));
        double WeightOf(FluxPair pair) => pair.Worth / pair.Expected;
        var total = steady.Sum(pair => WeightOf(pair) * pair.Then.Flux);
        var scale = steady.Sum(pair => WeightOf(pair) * pair.Flux) / total;
        double ErrorUnder(double truth) =>
            Math.Sqrt(steady.Sum(pair => Square(WeightOf(pair)) * pair.Variance(truth))) / total;
        var isAsExpected =
            !(total > 0)
            || Math.Abs(scale - byHeader) <= BeyondChance * ErrorUnder(Math.Clamp(scale, 0, byHeader))
            || Math.Abs(Math.Log(scale / byHeader)) <= Math.Log(Negligible);
        return isAsExpected ? byHeader
            : scale > BeyondChance * ErrorUnder(0) ? scale
            : null;
    }

    private static double Square(double value) => value * value;

    private static bool IsDisplaced(Star then, Star now)
    {
        var error = double.Hypot(then.Width / then.Height, now.Width / now.Height) * Math.Sqrt(2);
        return then.DistanceTo(now.X, now.Y) > Math.Max(Rounding, then.Width) + error;
    }

    /// <summary>A star that is trailed or blended has no round fit, and is still there.</summary>
    private bool IsLit(Star star) => Photometry.HeightAt(pass, star.X, star.Y, star.Width, Squares.All) > Visible / 2;

    /// <summary>Whether the pass has its centre, and the pixels two widths away on each side.</summary>
    private bool IsCovered(Star star) =>
        Enumerable
            .Range(0, 9)
            .All(near =>
                !double.IsNaN(
                    pass.Image.At(
                        (int)Math.Round(star.X + (2 * star.Width * ((near % 3) - 1))),
                        (int)Math.Round(star.Y + (2 * star.Width * ((near / 3) - 1)))
                    )
                )
            );

    private sealed record FluxPair(Star Then, double Flux, double Error)
    {
        /// <summary>
        /// The size of its first flux, from the pixels that chose the star and not from those of that flux.
        /// </summary>
        public double Expected => Then.Height * Then.FluxError / 2;

        /// <summary>The inverse of its ratio's relative variance.</summary>
        public double Worth => 1 / (Square(Then.FluxError / Expected) + Square(FluxScatter));

        public double Excess(double scale) => Flux - (scale * Then.Flux);

        public double Variance(double scale) =>
            Square(Error) + Square(scale * Then.FluxError) + Square(scale * FluxScatter * Then.Flux);
    }
}
