namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>Which pixels of a chessboard a measurement uses.</summary>
internal enum Squares
{
    Black,
    White,
    All,
}

/// <summary>Measures one star of a pass.</summary>
internal static class Photometry
{
    /// <summary>A fit starts from this standard deviation, in pixels.</summary>
    public const double UsualWidth = 1.5;

    /// <summary>A hot pixel or a cosmic ray is narrower than this in some direction.</summary>
    private const double Narrowest = 0.6;

    /// <summary>What is wider than this is a galaxy or a nebula.</summary>
    private const double Widest = 8;

    /// <summary>A streak is more than this many times as long as it is wide.</summary>
    private const double MostElongation = 2;

    /// <summary>A Gaussian has 99% of its light within this many standard deviations.</summary>
    private const double Reach = 3;

    /// <summary>The sky around a star is read out to this many times the radius of its aperture.</summary>
    private const double SkyRadii = 2.5;

    /// <summary>A fit has settled when it moves by less than this, in pixels.</summary>
    private const double Settled = 0.02;

    private const int MostRounds = 20;

    /// <summary>
    /// The round source near a place, if there is one, by adaptive moments: the weight is a Gaussian that is matched
    /// to the source in turns (Bernstein and Jarvis 2002, AJ 123, 583).
    /// </summary>
    public static Star? Fit(Pass pass, double x, double y, double width)
    {
        for (var round = 0; round < MostRounds; round++)
        {
            var (across, up, least, most) = Moments(pass.Image, x, y, width);

            // Under a weight of its own width, a Gaussian has half of its variance.
            var fitted = Math.Sqrt(least + most);
            if (!(least > 0 && fitted is > Narrowest and < Widest))
            {
                return null;
            }

            var moved = Math.Abs(across) + Math.Abs(up) + Math.Abs(fitted - width);
            (x, y, width) = (x + across, y + up, fitted);
            if (moved < Settled)
            {
                var isRound = 2 * least > Narrowest * Narrowest && most < MostElongation * MostElongation * least;
                var height = HeightAt(pass, x, y, width, Squares.All);
                return isRound ? new((float)x, (float)y, (float)width, (float)height) : null;
            }
        }

        return null;
    }

    /// <summary>The light under a Gaussian, in its standard errors. NaN where nothing was measured.</summary>
    public static double HeightAt(Pass pass, double x, double y, double width, Squares squares)
    {
        var (light, squared) = (0.0, 0.0);
        var reach = (int)Math.Ceiling(Reach * width);
        var (left, across) = Weights(x, width, reach);
        var (bottom, up) = Weights(y, width, reach);
        for (var row = 0; row < up.Length; row++)
        {
            for (var column = 0; column < across.Length; column++)
            {
                var value = pass.HeightAt(left + column, bottom + row);
                if (Has(squares, left + column, bottom + row) && !double.IsNaN(value))
                {
                    var weight = across[column] * up[row];
                    light += weight * value;
                    squared += weight * weight;
                }
            }
        }

        return light / Math.Sqrt(squared);
    }

    /// <summary>
    /// The light in an aperture that grows with the stars' width, over the sky around it. So it is the same share of
    /// a star's light in any seeing. NaN if a part of the aperture was not measured.
    /// </summary>
    public static (double Flux, double Error) FluxAt(Pass pass, double x, double y, double width, Squares squares)
    {
        var radius = Reach * width;
        var reach = (int)Math.Ceiling(SkyRadii * radius);
        var (light, count) = (0.0, 0);
        var sky = new List<double>();
        for (var row = (int)y - reach; row <= (int)y + reach; row++)
        {
            for (var column = (int)x - reach; column <= (int)x + reach; column++)
            {
                var value = pass.Image.At(column, row);
                var squared = ((column - x) * (column - x)) + ((row - y) * (row - y));
                if (squared <= radius * radius && Has(squares, column, row))
                {
                    light += value;
                    count++;
                }
                else if (squared > radius * radius && squared <= reach * reach && !double.IsNaN(value))
                {
                    sky.Add(value);
                }
            }
        }

        if (double.IsNaN(light) || sky.Count == 0 || count == 0)
        {
            return (double.NaN, double.NaN);
        }

        // A median has π/2 times the variance of a mean.
        var share = squares == Squares.All ? 1 : 2;
        var error = pass.ErrorAt(((int)Math.Round(y) * pass.Image.Width) + (int)Math.Round(x));
        return (
            share * (light - (count * Robust.Median(sky))),
            share * error * Math.Sqrt(count + (Math.PI / 2 * count * count / sky.Count))
        );
    }

    private static bool Has(Squares squares, int x, int y) => squares == Squares.All || ((x + y) & 1) == (int)squares;

    /// <summary>The weighted light's offset, and its variances along its two axes. NaN without light.</summary>
    private static (double X, double Y, double Least, double Most) Moments(
        FitsImage image,
        double x,
        double y,
        double width
    )
    {
        var reach = (int)Math.Ceiling(Reach * width);
        var (left, across) = Weights(x, width, reach);
        var (bottom, up) = Weights(y, width, reach);
        var (sum, sumX, sumY, sumXx, sumYy, sumXy) = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
        for (var row = 0; row < up.Length; row++)
        {
            for (var column = 0; column < across.Length; column++)
            {
                var value = image.At(left + column, bottom + row);
                var light = double.IsNaN(value) ? 0 : value * across[column] * up[row];
                var (dx, dy) = (left + column - x, bottom + row - y);
                sum += light;
                sumX += light * dx;
                sumY += light * dy;
                sumXx += light * dx * dx;
                sumYy += light * dy * dy;
                sumXy += light * dx * dy;
            }
        }

        sum = sum > 0 ? sum : double.NaN;
        var (meanX, meanY) = (sumX / sum, sumY / sum);
        var xx = (sumXx / sum) - (meanX * meanX);
        var yy = (sumYy / sum) - (meanY * meanY);
        var apart = double.Hypot((xx - yy) / 2, (sumXy / sum) - (meanX * meanY));
        return (meanX, meanY, ((xx + yy) / 2) - apart, ((xx + yy) / 2) + apart);
    }

    /// <summary>A Gaussian along one axis, and the pixel at which it starts.</summary>
    private static (int First, double[] Weights) Weights(double centre, double width, int reach)
    {
        var first = (int)Math.Round(centre) - reach;
        var weights = new double[(2 * reach) + 1];
        for (var at = 0; at < weights.Length; at++)
        {
            var distance = (first + at - centre) / width;
            weights[at] = Math.Exp(-distance * distance / 2);
        }

        return (first, weights);
    }
}
