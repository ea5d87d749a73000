using SmartFunctions.Inputs.Images;
using SmartFunctions.Inputs.Images.Sources;
using static SmartFunctions.Testing.FitsFiles;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>What the cards and the extensions of a FITS file say of its pixels.</summary>
public class ExtensionTests
{
    private const float Blank = float.NaN;
    private static readonly int[] Size = [StarField.Side, StarField.Side];

    [Theory]
    [InlineData("DATASEC='[2:3,1:1]'", Blank, Blank)]
    [InlineData("TRIMSEC='[3:1, 1:1]'", 1, Blank)]
    [InlineData("BIASSEC='[1:1,1:1]'", Blank, 4)]
    [InlineData("DATASEC='[2:5,1:1]';BIASSEC='[1:1,1:1]'", 1, 4)]
    public void The_overscan_is_blanked_unless_it_has_been_trimmed(string cards, float first, float last) =>
        Assert.Equal(
            [first, 2, 3, last],
            FitsImage.Read(Of(Image("SCI", [4, 1], [1, 2, 3, 4], cards.Split(';')))).Pixels
        );

    [Theory]
    [InlineData("CCD1.SCI", "CCD2.SCI", "CCD2.MASK", "EXTVER=1")]
    [InlineData("SCI1", "SCI2", "DQ2", "EXTVER=1")]
    [InlineData("SCI_A", "SCI_B", "BAD.DQ", "SCIDATA='SCI_B'")]
    public void A_mask_goes_to_the_chip_that_it_names(string first, string second, string mask, string card) =>
        Assert.Equal(
            [1, 2, Blank, 4],
            FitsImage
                .Read(
                    Of(
                        Image(first, [2, 1], [1, 2], "EXTVER=1"),
                        Image(second, [2, 1], [3, 4], "EXTVER=1"),
                        Image(mask, [2, 1], [1, 0], card)
                    )
                )
                .Pixels
        );

    [Fact]
    public void A_mask_of_the_class_MASKONE_marks_the_good_pixels() =>
        Assert.Equal(
            [1, Blank],
            FitsImage.Read(Of(Image("SCI", [2, 1], [1, 2]), Image("DQ", [2, 1], [1, 0], "HDUCLAS3='MASKONE'"))).Pixels
        );

    [Fact]
    public void STDDEV_holds_errors() =>
        Assert.Equal([3], FitsImage.Read(Of(Image("SCI", [1, 1], [1]), Image("STDDEV", [1, 1], [3]))).Errors);

    [Fact]
    public void Asinh_magnitudes_are_made_linear()
    {
        var stored = 2.5 / Math.Log(10) * Math.Asinh((41338.0 - 7) / (2 * 90));
        Assert.Equal(
            41338,
            FitsImage.Read(Of(Image("SCI", [1, 1], [stored], "BSOFTEN=90", "BOFFSET=7"))).Pixels[0],
            0.1
        );
    }

    [Theory]
    [InlineData(1, 1, "the same stars")]
    [InlineData(2, 0, "neither names nor stars")]
    [InlineData(2, 1, null)]
    public void Unnamed_extensions_are_chips_only_if_their_stars_differ(int seed, double brightness, string? words)
    {
        var other = new StarField(seed) { Brightness = brightness };
        var file = Of(Image("", Size, new StarField().Pixels(1)), Image("", Size, other.Pixels(2)));
        Reading.Rows(ReaderOf(SettingsOf("fits")), file);

        Assert.Equal(words is null ? [] : ["guessed-layout"], Reading.Codes(file));
        Assert.All(file.Warnings, warning => Assert.Contains(words!, warning.Message, StringComparison.Ordinal));
    }

    [Fact]
    public void The_cells_of_a_shallow_rim_are_units()
    {
        var (deep, shallow) = (new StarField().Pixels(1), new StarField { Noise = 3 }.Pixels(1));
        static bool IsRim(int pixel) => pixel % StarField.Side < 40;
        double[] pixels = [.. deep.Select((value, at) => IsRim(at) ? shallow[at] : value)];
        double[] weights = [.. deep.Select((_, at) => IsRim(at) ? 1.0 : 9)];
        var input = ReaderOf(SettingsOf("fits", ("detect", "sources")));

        var rows = Reading.Rows(input, Of(Image("SCI", Size, pixels), Image("WHT", Size, weights)));

        Assert.Equal(((SourceInput)input).Grid.Count, rows.Count);
    }
}
