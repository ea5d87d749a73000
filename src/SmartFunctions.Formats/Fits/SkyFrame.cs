namespace SmartFunctions.Formats.Fits;

/// <summary>
/// A plain tangent projection (Calabretta and Greisen 2002), between pixels counted from zero and degrees on the sky.
/// </summary>
/// <param name="X">The reference pixel's x.</param>
/// <param name="Y">Its y.</param>
/// <param name="Ra">Its right ascension, in radians.</param>
/// <param name="Dec">Its declination.</param>
/// <param name="Matrix">From pixels to radians on the tangent plane, row by row.</param>
internal sealed record SkyFrame(double X, double Y, double Ra, double Dec, double[] Matrix)
{
    /// <summary>Null when the header has another projection, distortions, or none.</summary>
    public static SkyFrame? Of(FitsHeader header)
    {
        if (
            header.Text("CTYPE1") != "RA---TAN"
            || header.Text("CTYPE2") != "DEC--TAN"
            || header.Text("PV1_1") is not null
        )
        {
            return null;
        }

        string[] places = ["1_1", "1_2", "2_1", "2_2"];
        double[] steps = [header.Number("CDELT1", 1), header.Number("CDELT2", 1)];
        var (sin, cos) = Math.SinCos(double.DegreesToRadians(header.Number("CROTA2", 0)));
        double[] degrees =
            places.Any(place => header.Text($"CD{place}") is not null)
                ? [.. places.Select(place => header.Number($"CD{place}", 0))]
            : places.Any(place => header.Text($"PC{place}") is not null)
                ?
                [
                    .. places.Select(
                        (place, at) => steps[at / 2] * header.Number($"PC{place}", place[0] == place[2] ? 1 : 0)
                    ),
                ]
            : [steps[0] * cos, -steps[1] * sin, steps[0] * sin, steps[1] * cos];
        return degrees[0] * degrees[3] == degrees[1] * degrees[2]
            ? null
            : new(
                header.Number("CRPIX1", 0) - 1,
                header.Number("CRPIX2", 0) - 1,
                double.DegreesToRadians(header.Number("CRVAL1", 0)),
                double.DegreesToRadians(header.Number("CRVAL2", 0)),
                Array.ConvertAll(degrees, double.DegreesToRadians)
            );
    }

    public (double Ra, double Dec) ToSky(double x, double y)
    {
        var east = (Matrix[0] * (x - X)) + (Matrix[1] * (y - Y));
        var north = (Matrix[2] * (x - X)) + (Matrix[3] * (y - Y));
        var toward = Math.Cos(Dec) - (north * Math.Sin(Dec));
        var ra = double.RadiansToDegrees(Ra + Math.Atan2(east, toward));
        return (
            (ra + 360) % 360,
            double.RadiansToDegrees(Math.Atan2(Math.Sin(Dec) + (north * Math.Cos(Dec)), double.Hypot(east, toward)))
        );
    }

    public (double X, double Y) ToPixel((double Ra, double Dec) sky)
    {
        var (sinRa, cosRa) = Math.SinCos(double.DegreesToRadians(sky.Ra) - Ra);
        var (sinDec, cosDec) = Math.SinCos(double.DegreesToRadians(sky.Dec));
        var distance = (Math.Sin(Dec) * sinDec) + (Math.Cos(Dec) * cosDec * cosRa);
        var east = cosDec * sinRa / distance;
        var north = ((Math.Cos(Dec) * sinDec) - (Math.Sin(Dec) * cosDec * cosRa)) / distance;
        var determinant = (Matrix[0] * Matrix[3]) - (Matrix[1] * Matrix[2]);
        return (
            X + (((Matrix[3] * east) - (Matrix[1] * north)) / determinant),
            Y + (((Matrix[0] * north) - (Matrix[2] * east)) / determinant)
        );
    }
}
