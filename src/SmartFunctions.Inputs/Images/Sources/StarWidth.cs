namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>
/// The standard deviation of a pass's point-spread function: the median, over its clear stars, of the width of the
/// Gaussian that fits each best. Each is fitted above a level of its own, as in DAOFIND (Stetson 1987, PASP 99, 191).
/// </summary>
internal static class StarWidth
{
    /// <summary>Seeing of three pixels is how cameras are sampled, and serves where no star says otherwise.</summary>
    private const double Usual = 1.3;

    /// <summary>
    /// Up to this many peaks are tried, from the whole range of heights. The brightest alone are often saturated.
    /// </summary>
    private const int MostPeaks = 1000;
    private const int FewestStars = 3;

    /// <summary>A star shows its width from this many standard errors on.</summary>
    private const float Clear = 6;

    /// <summary>A star lifts its neighbours on each axis by this many standard errors, and a flaw does not.</summary>
    private const double Spill = 2;

    private const int StepsToUsual = 7;

    /// <summary>From a star within one pixel to one of 14 pixels across, in steps of an eighth.</summary>
    private static readonly (double Width, float[] Kernel)[] Widths =
    [
        .. Enumerable
            .Range(-StepsToUsual, 3 * StepsToUsual)
            .Select(step => Usual * Math.Pow(1.125, step))
            .Select(width => (width, MatchedFilter.Kernel(width))),
    ];

    public static double Estimate(Pass pass)
    {
        // Where the sky has structure, the pixels scatter more than a fit with its own level does.
        var pixels = pass.Image.Pixels;
        var anywhere = Enumerable
            .Range(0, MostPeaks)
            .Select(at => (int)((long)at * pixels.Length / MostPeaks))
            .Where(pixel => !double.IsNaN(pixels[pixel]));
        var scatter = Robust
            .Level([
                .. anywhere
                    .Select(pixel => HeightAt(pass.Image, pixel, Widths[StepsToUsual].Kernel) / pass.ErrorAt(pixel))
                    .Where(double.IsFinite),
            ])
            .Spread;
        pass = pass with { Noise = pass.Noise * (scatter > 0 ? scatter : 1) };
        var found = new MatchedFilter(Usual) { DropsFlaws = false }
            .Heights(pass, pass.ErrorAt(0))
            .SelectMany(band =>
                Peaks
                    .Above(band.Values, pass.Image.Width, Clear)
                    .Select(peak => BrightestNear(pass.Image, band.First + peak))
                    .Where(peak => Spills(pass, peak))
                    .Select(peak => (Pixel: peak, Height: band.Values[peak - band.First]))
            );
        int[] peaks = [.. found.OrderBy(peak => peak.Height).Select(peak => peak.Pixel)];
        var fits = peaks
            .Where((_, rank) => rank % (1 + (peaks.Length / MostPeaks)) == 0)
            .AsParallel()
            .Select(peak =>
                Array.ConvertAll(Widths, each => HeightAt(pass.Image, peak, each.Kernel) / pass.ErrorAt(peak))
            )
            .ToArray();

        // A knot in a nebula stands out only from far around, and so does a star in very poor seeing.
        var compact = Array.FindAll(fits, fit => fit[StepsToUsual] > Clear);
        int[] best =
            compact.Length >= FewestStars
                ? Array.ConvertAll(compact, NearestTop)
                : [.. fits.Where(fit => fit.Max() > Clear).Select(fit => Array.IndexOf(fit, fit.Max()))];
        return best.Length < FewestStars ? Usual : Robust.Median(best.Select(at => Widths[at].Width));
    }

    /// <summary>Climbs from the usual width. A wider top may be a neighbour's, or a cluster's.</summary>
    private static int NearestTop(double[] fit)
    {
        var at = StepsToUsual;
        var step = fit[at - 1] > fit[at] ? -1 : 1;
        while (fit.ElementAtOrDefault(at + step) > fit[at])
        {
            at += step;
        }

        return at;
    }

    private static int BrightestNear(FitsImage image, int peak) =>
        Enumerable
            .Range(0, 9)
            .Select(near => peak + (((near / 3) - 1) * image.Width) + (near % 3) - 1)
            .MaxBy(pixel => image.Pixels[pixel]);

    private static bool Spills(Pass pass, int peak)
    {
        var (y, x) = Math.DivRem(peak, pass.Image.Width);
        var least = Spill * Math.Sqrt(2) * pass.ErrorAt(peak);
        return pass.Image.At(x - 1, y) + pass.Image.At(x + 1, y) > least
            && pass.Image.At(x, y - 1) + pass.Image.At(x, y + 1) > least;
    }

    /// <summary>The score of the Gaussian's height in a regression with a constant, times the pixels' error.</summary>
    private static double HeightAt(FitsImage image, int pixel, float[] kernel)
    {
        var (y, x) = Math.DivRem(pixel, image.Width);
        var reach = kernel.Length / 2;
        var sums = (Count: 0.0, Weights: 0.0, Squares: 0.0, Values: 0.0, Products: 0.0);
        for (var at = 0; at < kernel.Length * kernel.Length; at++)
        {
            var (row, column) = Math.DivRem(at, kernel.Length);
            var value = image.At(x + column - reach, y + row - reach);
            var weight = kernel[row] * kernel[column];
            if (!double.IsNaN(value))
            {
                sums = (
                    sums.Count + 1,
                    sums.Weights + weight,
                    sums.Squares + (weight * weight),
                    sums.Values + value,
                    sums.Products + (weight * value)
                );
            }
        }

        var meanWeight = sums.Weights / sums.Count;
        return (sums.Products - (meanWeight * sums.Values)) / Math.Sqrt(sums.Squares - (meanWeight * sums.Weights));
    }
}
