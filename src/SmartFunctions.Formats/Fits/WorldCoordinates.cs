using System.Globalization;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Fits;

/// <summary>Reads a header's projection, by section 8 of the FITS standard 4.0.</summary>
internal static partial class WorldCoordinates
{
    /// <summary>Without RADESYS, an equinox before this year means FK4, and a later one FK5.</summary>
    private const double FirstYearOfFk5 = 1984;

    /// <summary>A header's two matrices count as one if they agree to this share.</summary>
    private const double Agreement = 1e-5;

    private static readonly (int Row, int Column)[] Places = [(1, 1), (1, 2), (2, 1), (2, 2)];

    /// <summary>
    /// The projection, and why it gives no right ascensions and declinations if it does not. Such a frame may still
    /// align passes.
    /// </summary>
    public static (SkyFrame? Frame, string? Objection) Of(FitsHeader header)
    {
        try
        {
            var frame = Read(header);
            return (frame, frame.GivesCoordinates() ? null : $"its coordinates are in {frame.System}");
        }
        catch (Exception error) when (error is NotSupportedException or InputException)
        {
            return (null, error.Message.Replace($"{header.File.Name}: ", "", StringComparison.Ordinal).TrimEnd('.'));
        }
    }

    private static SkyFrame Read(FitsHeader header)
    {
        var isSip = (header.Text("CTYPE1"), header.Text("CTYPE2")) switch
        {
            ("RA---TAN", "DEC--TAN") => false,
            ("RA---TAN-SIP", "DEC--TAN-SIP") => true,
            var (first, second) => throw new NotSupportedException(
                $"its axes are {Table.Quote(first)} and {Table.Quote(second)}"
            ),
        };
        if (
            header.Keys.FirstOrDefault(key =>
                LookUp().IsMatch(key) || (!isSip && Polynomial().IsMatch(key) && header.Number(key) != 0)
            ) is
            { } card
        )
        {
            throw new NotSupportedException($"it has a distortion of the kind that {card} describes");
        }

        double[] units = [RadiansPer(header, "CUNIT1"), RadiansPer(header, "CUNIT2")];
        double[] matrix = [.. Matrix(header).Select((step, at) => step * units[at / 2])];
        var dec = header.Number("CRVAL2", 0) * units[1];

        // The pole's longitude turns the tangent plane. By default it is 180°, and 0° at the pole itself.
        var turn = header.Number("LONPOLE", header.Number("LONGPOLE", dec >= Math.PI / 2 ? 0 : 180)) - 180;
        var (sin, cos) = double.SinCosPi(turn / 180);
        return new(
            header.Number("CRPIX1", 0) - 1,
            header.Number("CRPIX2", 0) - 1,
            header.Number("CRVAL1", 0) * units[0],
            dec,
            [
                (cos * matrix[0]) + (sin * matrix[2]),
                (cos * matrix[1]) + (sin * matrix[3]),
                (cos * matrix[2]) - (sin * matrix[0]),
                (cos * matrix[3]) - (sin * matrix[1]),
            ]
        )
        {
            System =
                !isSip && header.Text("A_ORDER") is not null
                    ? "doubt, since it has SIP cards that its CTYPE does not announce"
                    : SystemOf(header),
            Distortion = isSip ? SipDistortion.Of(header) : null,
            IsPlain =
                !isSip
                && turn == 0
                && units.All(unit => unit == Math.PI / 180)
                && !header.Keys.Any(OldMatrix().IsMatch),
        };
    }

    private static double RadiansPer(FitsHeader header, string key) =>
        header.Text(key)?.ToLowerInvariant() switch
        {
            null or "" or "deg" or "degree" or "degrees" => Math.PI / 180,
            "arcmin" => Math.PI / 180 / 60,
            "arcsec" => Math.PI / 180 / 3600,
            "mas" => Math.PI / 180 / 3_600_000,
            "rad" => 1,
            var other => throw new NotSupportedException($"its {key} is {Table.Quote(other)}"),
        };

    /// <summary>From pixels to the header's units, row by row.</summary>
    private static double[] Matrix(FitsHeader header)
    {
        // Drafts of the standard wrote PC001002 for PC1_2.
        double[]? Given(string prefix, double diagonal)
        {
            string?[] keys =
            [
                .. Places.Select(place =>
                    Array.Find([$"{prefix}{place.Row}_{place.Column}", $"{prefix}00{place.Row}00{place.Column}"], key =>
                        header.Text(key) is not null
                    )
                ),
            ];
            return keys.All(key => key is null) ? null : [.. keys.Zip(Places, (key, place) => key is not null
                            ? header.Number(key)
                        : place.Row == place.Column ? diagonal
                        : 0)];
        }

        double[] steps = [header.Number("CDELT1", 1), header.Number("CDELT2", 1)];
        var whole = Given("CD", diagonal: 0);
        var scaled = Given("PC", diagonal: 1)?.Select((cell, at) => steps[at / 2] * cell).ToArray();
        if (
            whole is not null
            && scaled is not null
            && whole.Zip(scaled, (one, other) => Math.Abs(one - other)).Max() > Agreement * whole.Max(Math.Abs)
        )
        {
            throw new NotSupportedException("its CD and PC matrices disagree");
        }

        var (sin, cos) = double.SinCosPi(header.Number("CROTA2", 0) / 180);
        var matrix = whole ?? scaled ?? [steps[0] * cos, -steps[1] * sin, steps[0] * sin, steps[1] * cos];
        return matrix[0] * matrix[3] != matrix[1] * matrix[2]
            ? matrix
            : throw new NotSupportedException("its matrix has no inverse");
    }

    private static string SystemOf(FitsHeader header)
    {
        var given = (header.Text("EQUINOX") ?? header.Text("EPOCH"))?.TrimStart('J', 'B');
        double? year = double.TryParse(given, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
            : null;
        var system = header.Text("RADESYS")
            ?? header.Text("RADECSYS")
            ?? (
                year is null ? SkyFrame.Icrs
                : year < FirstYearOfFk5 ? "FK4"
                : "FK5"
            );
        return (system, year) is (SkyFrame.Icrs, _) or ("FK5", null or 2000)
            ? SkyFrame.Icrs
            : FormattableString.Invariant($"{Table.Visible(system)} {year}").Trim();
    }

    [GeneratedRegex(@"\A(CPDIS|CQDIS|D2IMDIS)[12]\z|\AD2IMEXT\z")]
    private static partial Regex LookUp();

    [GeneratedRegex(@"\APV[12]_[0-9]+\z")]
    private static partial Regex Polynomial();

    [GeneratedRegex(@"\A(PC|CD)00[12]00[12]\z")]
    private static partial Regex OldMatrix();
}
