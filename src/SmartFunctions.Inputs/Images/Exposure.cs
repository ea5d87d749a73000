using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Fits;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Images;

/// <summary>The passes in a FITS file. Its chips lie one above the other.</summary>
internal sealed partial class Exposure
{
    private static readonly string[] ChipCards =
    [
        "EXTNAME",
        "EXTVER",
        "CCDNUM",
        "CCDNAME",
        "CCDCHIP",
        "CHIPID",
        "DETSEC",
        "CRPIX1",
        "CRPIX2",
    ];

    private readonly InputFile file;
    private readonly List<Chip> chips = [];

    /// <summary>
    /// Reads the file's headers. An experiment that began with the first image alone goes on so.
    /// </summary>
    public Exposure(InputFile file, (int Width, int Height)? expected = null)
    {
        this.file = file;
        file.Account.Counted = Counted.Pixels;
        var units = FitsFile.Read(file);
        var kinds = units.ToLookup(unit => PlaneKinds.Of(unit.Header));
        foreach (var unit in kinds[PlaneKind.Science])
        {
            AddChip(unit, expected);
        }

        if (chips.Count == 0)
        {
            throw file.Refuse(
                $"the FITS file holds only planes such as {Table.Quote(units[0].Header.Name)}, and no image of the sky."
            );
        }

        foreach (var (at, plane) in kinds.Where(kind => kind.Key != PlaneKind.Science).SelectMany(kind => kind.Index()))
        {
            Attach(plane, at);
        }

        Width = chips.Max(chip => chip.Image.Width);
        Height =
            (long)Width * chips.Sum(chip => (long)chip.Image.Height) <= Limits.Pixels
                ? chips.Sum(chip => chip.Image.Height)
                : throw file.Refuse(
                    $"its chips have over the limit of {Limits.Pixels:N0} pixels. Split the field into several experiments."
                );
        Frame = FindFrame();
    }

    public int Width { get; }

    public int Height { get; }

    public int PassCount => chips[0].Image.Planes;

    public string[] ChipLabels => [.. chips.Select(chip => chip.Image.Header.Label)];

    /// <summary>Whether the headers tell its chips apart, by the cards that cameras write for that.</summary>
    public bool NamesChips =>
        chips.DistinctBy(chip => string.Join('|', ChipCards.Select(chip.Image.Header.Text))).Count() == chips.Count;

    private SkyFrame? Frame { get; }

    public IEnumerable<FitsImage> Passes(int[]? harmlessBits = null)
    {
        using var reader = new FitsReader(file);
        for (var pass = 0; pass < PassCount; pass++)
        {
            yield return Pass(reader, pass, harmlessBits ?? []);
        }
    }

    private void AddChip(FitsUnit unit, (int Width, int Height)? expected)
    {
        var first = chips.Count == 0 ? unit : chips[0].Image;
        var isLikeFirst =
            unit.Header.Name == first.Header.Name
            || (unit.Width, unit.Height, unit.Header.Bits) == (first.Width, first.Height, first.Header.Bits);
        if (chips.Count > 0 && !(isLikeFirst && unit.Planes == first.Planes && expected != (first.Width, first.Height)))
        {
            FitsFile.Ignore(unit.Header, "it is not a chip like the first");
            var isOtherSky =
                expected is null
                && (unit.Width, unit.Height) != (first.Width, first.Height)
                && 2L * unit.Width * unit.Height >= (long)first.Width * first.Height;
            if (isOtherSky)
            {
                file.Raise(
                    Concern.UnusedData,
                    $"the image {unit.Header.Label} has {unit.Width} × {unit.Height} pixels, unlike {first.Header.Label}, and would not be searched.",
                    $"If it shows the sky, send it in an experiment of its own."
                );
            }

            file.Account.Find((long)unit.Width * unit.Height * unit.Planes);
            file.Account.Leave((long)unit.Width * unit.Height * unit.Planes, "in an image that is not used", () =>
                unit.Header.Label
            );
            return;
        }

        var chip = new Chip(unit);
        chip.CheckThirdAxis();
        var use =
            chips.Count == 0
                ? "as the sky"
                : $"as another chip, from row {chips.Sum(each => (long)each.Image.Height)} on";
        file.Account.Name(
            PartKind.Extension,
            unit.Header.Label,
            isUsed: true,
            unit.Planes > 1 ? $"{use}, in {unit.Planes} passes" : use
        );
        chips.Add(chip);

        // Chips are named alike but for a number, and see one band.
        static string KindOf(FitsHeader header) =>
            string.Concat(header.Name.Where(char.IsLetter).Take(1)) + header.Text("FILTER");
        var isOtherPlane = first.Header.Name == "SCI" && !unit.Header.Name.StartsWith("SCI", StringComparison.Ordinal);
        if (KindOf(unit.Header) != KindOf(first.Header) || isOtherPlane)
        {
            file.Raise(
                Concern.GuessedLayout,
                $"{first.Header.Label} and {unit.Header.Label} have one size, and would be taken as chips that see different sky. If they",
                $"are bands or versions of one image, send the one to search."
            );
        }
    }

    /// <summary>
    /// A plane belongs to the chip that its name points to, as CCD2.MASK does to CCD2.SCI. EXTVER only tells apart
    /// extensions of one name (FITS standard 4.0, section 4.4.2.6), so it decides next, if just one chip has it. Else
    /// chips and planes of a kind go in the same order.
    /// </summary>
    private void Attach(FitsUnit plane, int placeInKind)
    {
        static IEnumerable<string> WordsOf(FitsHeader header) =>
            Word().Matches(header.Text("SCIDATA")?.ToUpperInvariant() ?? header.Name).Select(word => word.Value);
        var byName = chips
            .GroupBy(chip => WordsOf(chip.Image.Header).Intersect(WordsOf(plane.Header)).Count())
            .MaxBy(alike => alike.Key)!
            .ToList();
        var version = plane.Header.Text("EXTVER");
        var byVersion = byName.FindAll(chip => version is not null && chip.Image.Header.Text("EXTVER") == version);
        var owner =
            byName is [var named] && chips.Count > 1 ? named
            : byVersion is [var numbered] ? numbered
            : chips.ElementAtOrDefault(placeInKind);
        if (owner?.TryAttach(plane) != true)
        {
            FitsFile.Ignore(plane.Header, "it is no plane of errors, weights or quality of a chip");
        }
    }

    private SkyFrame? FindFrame()
    {
        const string Name = "ra and dec";
        var header = chips[0].Image.Header;
        if (header.Text("CTYPE1") is null)
        {
            file.Account.Name(PartKind.Coordinates, Name, isUsed: false, "the header has no projection");
            return null;
        }

        var (frame, objection) = chips.Count == 1 ? WorldCoordinates.Of(header) : (null, "it has several chips");
        var projection = frame?.Distortion is null ? "by TAN" : "by TAN-SIP";
        file.Account.Name(PartKind.Coordinates, Name, objection is null, objection ?? projection);
        if (objection is not null)
        {
            file.Raise(
                Concern.NoCoordinates,
                $"{objection}, so ra and dec are left out{(frame is null ? ", and only its stars can align it" : "")}. TAN and TAN-SIP in the ICRS",
                $"or in FK5 at J2000 are converted. Convert x and y with your own tools."
            );
        }

        return frame;
    }

    private FitsImage Pass(FitsReader reader, int pass, int[] harmlessBits)
    {
        var firstRows = new List<int> { 0 };
        chips.ForEach(chip => firstRows.Add(firstRows[^1] + chip.Image.Height));
        var image = new FitsImage(Width, Height, new float[Width * Height])
        {
            Errors = new float[chips.Exists(chip => chip.HasErrors) ? Width * Height : 0],
            Seams = [.. firstRows[1..^1]],
            Frame = Frame,
            Seconds = chips[0].Image.Header.Seconds,
        };
        Array.Fill(image.Pixels, float.NaN);
        Array.Fill(image.Errors, 1);
        image.Pedestal = reader
            .Rows(chips[0].Image, pass)
            .Select(row => PedestalOf(row.Span))
            .FirstOrDefault(level => level is not null)
            ?? 0;
        foreach (var (chip, firstRow) in chips.Zip(firstRows))
        {
            foreach (var (y, row) in reader.Rows(chip.Image, pass).Index())
            {
                Narrow(row.Span, image.Pedestal, image.Row(firstRow + y));
            }

            chip.Clean(reader, pass, new Patch(image, firstRow, chip.Image.Width, chip.Image.Height), harmlessBits);
        }

        return image;
    }

    /// <summary>A row's level if its noise is tiny beside that, or else zero. Null when it shows no noise.</summary>
    private static double? PedestalOf(ReadOnlySpan<double> row)
    {
        // Above this share of the level, single precision keeps the noise to a thousandth.
        const double Tiny = 1e-4;
        var measured = Array.FindAll(row.ToArray(), pixel => Math.Abs(pixel) > 0);
        var (centre, spread) = measured.Length < 2 ? default : Robust.Level(measured);
        return spread == 0 ? null
            : spread < Tiny * Math.Abs(centre) ? centre
            : 0;
    }

    [GeneratedRegex("[A-Z]+|[0-9]+")]
    private static partial Regex Word();

    private static void Narrow(ReadOnlySpan<double> row, double pedestal, Span<float> target)
    {
        for (var x = 0; x < row.Length; x++)
        {
            target[x] = (float)(row[x] - pedestal) is var pixel && float.IsFinite(pixel) ? pixel : float.NaN;
        }
    }
}
