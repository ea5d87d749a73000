using SmartFunctions.Core;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Fits;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Images;

/// <summary>The part of a pass that one chip fills.</summary>
internal sealed record Patch(FitsImage Image, int FirstRow, int Width, int Height)
{
    public Span<float> Pixels(int y) => Image.Row(FirstRow + y)[..Width];

    public Span<float> Errors(int y) => Image.Errors.AsSpan((FirstRow + y) * Image.Width, Width);
}

/// <summary>An image of the sky, with its planes of errors and of flags. A cube holds several passes.</summary>
internal sealed class Chip(FitsUnit image)
{
    public const string Blank = "blank";

    /// <summary>
    /// The values of CTYPE3 that name a time (FITS standard 4.0, section 9), or only count the planes.
    /// </summary>
    private static readonly string[] Times =
    [
        "TIME",
        "UTC",
        "TAI",
        "TT",
        "TDB",
        "TCB",
        "TCG",
        "UT",
        "UT1",
        "GPS",
        "MJD",
        "JD",
        "EPOCH",
    ];
    private static readonly string[] Counters = ["", "LINEAR", "PIXEL", "FRAME", "INDEX"];
    private static readonly string[] TimeUnits = ["", "s", "ms", "min", "h", "d", "yr", "a", "pixel"];

    private readonly List<FitsUnit> flags = [];

    /// <summary>Further planes of errors or weights, which only show where there are no data.</summary>
    private readonly List<FitsUnit> gaps = [];
    private FitsUnit? errors;

    public FitsUnit Image => image;

    public bool HasErrors => errors is not null;

    private InputFile File => image.Header.File;

    /// <summary>
    /// Refuses a cube of wavelengths, velocities or colours, whose planes are no repeats of each other.
    /// </summary>
    public void CheckThirdAxis()
    {
        var axis = image.Header.Text("CTYPE3")?.ToUpperInvariant() ?? "";
        var unit = image.Header.Text("CUNIT3") ?? "";
        if (image.Planes == 1 || Times.Contains(axis.Split('-')[0]))
        {
            return;
        }

        if (!Counters.Contains(axis) || !TimeUnits.Contains(unit))
        {
            throw File.Refuse(
                $"the cube's third axis is {Table.Quote($"{axis} {unit}".Trim())} and not time, so its {image.Planes:N0} planes are no passes. Send one plane, or their sum, as an image."
            );
        }

        File.Raise(
            Concern.GuessedLayout,
            $"the cube does not say what its third axis is, and its {image.Planes:N0} planes would be taken as passes. If they are colours",
            $"or wavelengths, send one of them. If they are passes, set CTYPE3 to 'TIME'."
        );
    }

    /// <summary>Takes a plane if it fits. Of several that give errors, the kind that says most is kept.</summary>
    public bool TryAttach(FitsUnit plane)
    {
        var kind = PlaneKinds.Of(plane.Header);
        if (
            kind == PlaneKind.Other
            || (image.Width, image.Height) != (plane.Width, plane.Height)
            || (plane.Planes != 1 && plane.Planes != image.Planes)
        )
        {
            return false;
        }

        File.Account.Name(PartKind.Extension, plane.Header.Label, isUsed: true, PlaneKinds.UseOf(kind));
        if (kind == PlaneKind.Quality)
        {
            flags.Add(plane);
            return true;
        }

        var (better, worse) = errors is null || kind < PlaneKinds.Of(errors.Header) ? (plane, errors) : (errors, plane);
        errors = better;
        if (worse is not null)
        {
            gaps.Add(worse);
            File.Account.Name(
                PartKind.Extension,
                worse.Header.Label,
                isUsed: true,
                $"only to find pixels without data, since {better.Header.Label} gives the errors"
            );
        }

        return true;
    }

    /// <summary>Blanks the pixels of one pass that cannot be used, and enters them in the account.</summary>
    public void Clean(FitsReader reader, int pass, Patch patch, int[] harmlessBits)
    {
        IEnumerable<ReadOnlyMemory<double>> RowsOf(FitsUnit plane) => reader.Rows(plane, plane.Planes == 1 ? 0 : pass);
        File.Account.Find((long)patch.Width * patch.Height);
        File.Account.Leave(Enumerable.Range(0, patch.Height).Sum(y => (long)patch.Pixels(y).Count(float.NaN)), Blank);
        File.Account.Leave(Overscan.Blank(image, patch), Overscan.Reason);
        foreach (var plane in flags)
        {
            File.Account.Leave(new FlagPlane(plane, harmlessBits).Apply(patch, RowsOf(plane)), "flagged as flawed");
        }

        foreach (var plane in errors is null ? [] : gaps.Append(errors))
        {
            var kind = PlaneKinds.Of(plane.Header);
            var blanked = RowsOf(plane)
                .Select((cells, y) => TakeErrors(kind, cells.Span, patch.Pixels(y), patch.Errors(y)));
            File.Account.Leave(blanked.Sum(), "without a usable error or weight");
        }
    }

    /// <summary>Sets a row's errors, blanks its pixels that have none, and returns the number of those.</summary>
    private static long TakeErrors(PlaneKind kind, ReadOnlySpan<double> cells, Span<float> pixels, Span<float> errors)
    {
        var blanked = 0L;
        for (var x = 0; x < pixels.Length; x++)
        {
            var error = PlaneKinds.ErrorOf(kind, cells[x]);
            var isKnown = error is > 0 and < float.PositiveInfinity;
            blanked += isKnown || float.IsNaN(pixels[x]) ? 0 : 1;
            pixels[x] = isKnown ? pixels[x] : float.NaN;
            errors[x] = isKnown ? error : 1;
        }

        return blanked;
    }
}
