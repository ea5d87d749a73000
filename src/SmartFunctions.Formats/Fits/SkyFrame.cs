using System.Text.Json.Serialization;

namespace SmartFunctions.Formats.Fits;

/// <summary>
/// A tangent projection (Calabretta and Greisen 2002), between pixels counted from zero and degrees on the sky.
/// </summary>
/// <param name="X">The reference pixel's x.</param>
/// <param name="Y">Its y.</param>
/// <param name="Ra">Its right ascension, in radians.</param>
/// <param name="Dec">Its declination.</param>
/// <param name="Matrix">From pixels to radians on the tangent plane, row by row.</param>
internal sealed record SkyFrame(
    [property: JsonPropertyName("x")] double X,
    [property: JsonPropertyName("y")] double Y,
    [property: JsonPropertyName("ra")] double Ra,
    [property: JsonPropertyName("dec")] double Dec,
    [property: JsonPropertyName("matrix")] double[] Matrix
)
{
    /// <summary>The ICRS, and FK5 at J2000, which agree to 0.03 arcseconds.</summary>
    public const string Icrs = "ICRS";

    /// <summary>What its degrees are counted in. Formats 1 and 2 did not look.</summary>
    [JsonPropertyName("system")]
    public string? System { get; init; }

    [JsonPropertyName("distortion")]
    public SipDistortion? Distortion { get; init; }

    /// <summary>Whether formats 1 and 2 would have read the same from its header.</summary>
    [JsonIgnore]
    public bool IsPlain { get; init; }

    public bool GivesCoordinates() => System is null or Icrs;

    /// <summary>Whether a later pass's degrees mean the same as this one's.</summary>
    public bool AgreesWith(SkyFrame later) => System is null ? later.IsPlain : System == later.System;

    public (double Ra, double Dec) ToSky(double x, double y)
    {
        var (u, v) = Distortion?.Correct(x - X, y - Y) ?? (x - X, y - Y);
        var east = (Matrix[0] * u) + (Matrix[1] * v);
        var north = (Matrix[2] * u) + (Matrix[3] * v);
        var toward = Math.Cos(Dec) - (north * Math.Sin(Dec));
        var ra = double.RadiansToDegrees(Ra + Math.Atan2(east, toward));
        return (
            ((ra % 360) + 360) % 360,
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
        var u = ((Matrix[3] * east) - (Matrix[1] * north)) / determinant;
        var v = ((Matrix[0] * north) - (Matrix[2] * east)) / determinant;
        (u, v) = Distortion?.Distort(u, v) ?? (u, v);
        return (X + u, Y + v);
    }
}
