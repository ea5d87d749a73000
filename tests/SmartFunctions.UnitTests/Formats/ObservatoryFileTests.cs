using SmartFunctions.Formats;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Fits;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.FitsFiles;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Extensions are named as the Hubble and Webb pipelines name them.</summary>
public class ObservatoryFileTests
{
    /// <summary>
    /// astropy wrote this file of made-up pixels: each tile-compressed image, and after it what astropy reads from it.
    /// They cover Rice and both gzips, integers and floats, each way of dithering, blanks, and ragged tiles.
    /// </summary>
    [Fact]
    public void Tile_compressed_images_read_as_astropy_reads_them()
    {
        var units = Pixels(InputFile.Local(Repository.At("tests/SmartFunctions.UnitTests/Formats/tiled.fits.gz")));
        Assert.Equal(8, units.Count(unit => unit.Header.IsCompressed));
        Assert.All(units.Chunk(2), pair =>
        {
            Assert.Equal(pair[1].Pixels.Length, pair[0].Pixels.Length);
            Assert.All(pair[1].Pixels.Zip(pair[0].Pixels), pixel => Assert.Equal(pixel.First, pixel.Second, 1e-4));
        });
    }

    internal static (FitsHeader Header, double[] Pixels)[] Pixels(InputFile file)
    {
        using var reader = new FitsReader(file);
        double[] Of(FitsUnit unit) =>
            [
                .. Enumerable
                    .Range(0, unit.Planes)
                    .SelectMany(plane => reader.Rows(unit, plane))
                    .SelectMany(row => row.ToArray()),
            ];
        return [.. FitsFile.Read(file).Select(unit => (unit.Header, Of(unit)))];
    }

    [Fact]
    public void Chips_are_stacked_with_their_own_errors_and_flags_and_the_rest_is_named()
    {
        var file = Of(
            Image("SCI", [2, 1], [1, 2], "EXTVER=1"),
            Image("SCI", [2, 1], [3, 4], "EXTVER=2"),
            Image("ERR", [2, 1], [5, 6], "EXTVER=2"),
            Image("WHT", [2, 1], [4, 0], "EXTVER=1"),
            Image("DQ", [2, 1], [16, 0], "EXTVER=2"),
            Image("PSF", [1, 1], [1])
        );
        var image = FitsImage.Read(file);
        Assert.Equal([1, float.NaN, float.NaN, 4], image.Pixels);
        Assert.Equal((0.5f, 6f), (image.Errors[0], image.Errors[3]));
        Assert.Contains(
            "PSF",
            Assert.Single(file.Account.Close("").Parts, part => part is { Kind: PartKind.Extension, Used: false }).Name,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_cube_holds_passes() =>
        Assert.Equal(
            [
                [1, 2],
                [3, 4],
            ],
            new Exposure(Of(Image("SCI", [2, 1, 2], [1, 2, 3, 4]))).Passes().Select(pass => pass.Pixels)
        );

    /// <summary>The expected place is astropy's.</summary>
    [Fact]
    public void A_tangent_projection_gives_sky_coordinates_and_back()
    {
        string[] cards =
        [
            "CTYPE1='RA---TAN'",
            "CTYPE2='DEC--TAN'",
            "CRPIX1=10",
            "CRPIX2=20",
            "CRVAL1=359.9",
            "CRVAL2=60",
            "CD1_1=-0.001",
            "CD1_2=0.0002",
            "CD2_1=0.0002",
            "CD2_2=0.001",
        ];
        var frame = FitsImage.Read(Of(Image("SCI", [1, 1], [1], cards))).Frame!;
        var sky = frame.ToSky(-200, 300);
        Assert.Equal(0.4342477811, sky.Ra, 1e-9);
        Assert.Equal(60.2381252866, sky.Dec, 1e-9);
        Assert.Equal(-200, frame.ToPixel(sky).X, 1e-6);
    }

    [Fact]
    public void A_border_of_zeros_holds_no_units_and_a_sloping_sky_no_signal()
    {
        const int Side = 256;
        var random = Draws.From(1);
        double[] pixels =
        [
            .. Enumerable
                .Range(0, Side * Side)
                .Select(at => at % Side < 30 ? 0 : 100 + (at / Side / 20.0) + random.Gaussian()),
        ];
        var rows = Reading.Rows(ReaderOf(SettingsOf("fits")), Of(Image("SCI", [Side, Side], pixels)));
        Assert.Equal((Side - 30) * Side, rows.Count);
        Assert.Equal(1, rows.Errors[0], 0.02);
        Assert.Equal(0, rows.Values[^5000..].Average(), 0.1);
    }
}
