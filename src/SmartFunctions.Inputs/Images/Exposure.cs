using SmartFunctions.Formats.Fits;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Images;

/// <summary>
/// The passes in a FITS file. Its chips lie one above the other, each with its planes of errors, weights and quality,
/// and a cube holds several passes.
/// </summary>
internal sealed class Exposure
{
    private readonly List<(FitsUnit Image, List<FitsUnit> Planes)> chips = [];

    /// <summary>
    /// Reads the file, or only its sizes. An experiment that began with the first image alone goes on so.
    /// </summary>
    public Exposure(InputFile file, bool withPixels = true, (int Width, int Height)? expected = null)
    {
        var units = FitsFile.Read(file, withPixels);
        foreach (var unit in units.Where(unit => KindOf(unit) == Kind.Science))
        {
            var first = chips.Count == 0 ? unit : chips[0].Image;
            var isLikeFirst =
                unit.Header.Name == first.Header.Name
                || (unit.Width, unit.Height, unit.Header.Bits) == (first.Width, first.Height, first.Header.Bits);
            if (
                unit == first
                || (isLikeFirst && unit.Planes == first.Planes && expected != (first.Width, first.Height))
            )
            {
                chips.Add((unit, []));
            }
            else
            {
                FitsFile.Ignore(unit.Header, "it is not a chip like the first");
            }
        }

        if (chips.Count == 0)
        {
            throw file.Refuse(
                $"the FITS file holds only planes such as {Table.Quote(units[0].Header.Name)}, and no image of the sky."
            );
        }

        units.FindAll(unit => KindOf(unit) != Kind.Science).ForEach(plane => Attach(plane, units));
        Width = chips.Max(chip => chip.Image.Width);
        Height =
            (long)Width * chips.Sum(chip => (long)chip.Image.Height) <= Limits.Pixels
                ? chips.Sum(chip => chip.Image.Height)
                : throw file.Refuse(
                    $"its chips have over the limit of {Limits.Pixels:N0} pixels. Split the field into several experiments."
                );
    }

    private enum Kind
    {
        Science,
        Error,
        Variance,
        Weight,
        Quality,
        Other,
    }

    public int Width { get; }

    public int Height { get; }

    public int PassCount => chips[0].Image.Planes;

    public IEnumerable<FitsImage> Passes() => Enumerable.Range(0, PassCount).Select(Pass);

    private static Kind KindOf(FitsUnit unit) =>
        unit
            .Header.Name.Split('_', '.', '-', ' ')
            .Select(word =>
                word.TrimEnd("0123456789".ToCharArray()) switch
                {
                    "ERR" or "ERROR" or "SIGMA" or "RMS" or "UNCERT" or "NOISE" => Kind.Error,
                    "VAR" or "VARIANCE" or "STAT" when !unit.Header.Name.StartsWith("VAR_", StringComparison.Ordinal) =>
                        Kind.Variance,
                    "WHT" or "WGT" or "WEIGHT" or "IVAR" or "INVVAR" => Kind.Weight,
                    "DQ" or "MASK" or "MSK" or "FLAGS" or "QUALITY" or "BPM" => Kind.Quality,
                    "VAR"
                    or "CON"
                    or "CTX"
                    or "BKG"
                    or "BACKGROUND"
                    or "PSF"
                    or "AREA"
                    or "SAMP"
                    or "TIME"
                    or "EXPOSURE" => Kind.Other,
                    _ => Kind.Science,
                }
            )
            .Max();

    /// <summary>
    /// A plane belongs to the chip of its EXTVER, or else chips and planes of a kind go in the same order.
    /// </summary>
    private void Attach(FitsUnit plane, List<FitsUnit> units)
    {
        var byVersion = chips.FindIndex(chip =>
            chip.Image.Header.Text("EXTVER") is { } version && version == plane.Header.Text("EXTVER")
        );
        var at = byVersion >= 0 ? byVersion : units.FindAll(unit => KindOf(unit) == KindOf(plane)).IndexOf(plane);
        if (
            KindOf(plane) != Kind.Other
            && at < chips.Count
            && chips[at].Image is var image
            && (image.Width, image.Height) == (plane.Width, plane.Height)
            && (plane.Planes == 1 || plane.Planes == image.Planes)
        )
        {
            chips[at].Planes.Add(plane);
        }
        else
        {
            FitsFile.Ignore(plane.Header, "it is no plane of errors, weights or quality of a chip");
        }
    }

    private FitsImage Pass(int pass)
    {
        var isWhole = chips.Count == 1 && PassCount == 1;
        var pixels = isWhole ? chips[0].Image.Pixels : [.. Enumerable.Repeat(double.NaN, Width * Height)];
        var errors = new float[
            chips.Any(chip => chip.Planes.Exists(plane => KindOf(plane) != Kind.Quality)) ? pixels.Length : 0
        ];
        Array.Fill(errors, 1);
        var rows = new List<int> { 0 };
        foreach (var (image, planes) in chips)
        {
            var size = image.Width * image.Height;
            int Place(int pixel) => ((rows[^1] + (pixel / image.Width)) * Width) + (pixel % image.Width);
            for (var pixel = 0; !isWhole && pixel < size; pixel++)
            {
                pixels[Place(pixel)] = image.Pixels[(pass * size) + pixel];
            }

            // Errors say more than weights do, and so come last.
            foreach (var plane in planes.OrderByDescending(KindOf))
            {
                var kind = KindOf(plane);
                for (var pixel = 0; pixel < size; pixel++)
                {
                    var cell = plane.Pixels[(plane.Planes == 1 ? 0 : pass * size) + pixel];
                    var error = (float)(
                        kind switch
                        {
                            Kind.Error => cell,
                            Kind.Variance => Math.Sqrt(cell),
                            Kind.Weight => 1 / Math.Sqrt(cell),
                            _ => cell == 0 ? 1 : 0,
                        }
                    );
                    if (error is not (> 0 and < float.PositiveInfinity))
                    {
                        pixels[Place(pixel)] = double.NaN;
                    }
                    else if (kind != Kind.Quality)
                    {
                        errors[Place(pixel)] = error;
                    }
                }
            }

            rows.Add(rows[^1] + image.Height);
        }

        return new FitsImage(Width, Height, pixels)
        {
            Errors = errors,
            Seams = [.. rows[1..^1]],
            Frame = chips.Count == 1 ? SkyFrame.Of(chips[0].Image.Header) : null,
        };
    }
}
