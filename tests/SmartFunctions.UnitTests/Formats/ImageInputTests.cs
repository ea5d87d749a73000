using System.Text;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Studies.Samples;
using static SmartFunctions.Testing.FitsFiles;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

public class ImageInputTests
{
    private static readonly InputSettings Settings = SettingsOf("fits");
    private static readonly FitsImage Field = SkySample.Sources(1);

    [Theory]
    [InlineData(8, "C807", 200)]
    [InlineData(16, "FFFE0007", -2)]
    [InlineData(32, "0001000000000007", 65536)]
    [InlineData(64, "FFFFFFFFFFFFFFFD0000000000000007", -3)]
    [InlineData(-32, "3FC000007FC00000", 1.5)]
    [InlineData(-64, "C0040000000000007FF8000000000000", -2.5)]
    public void Every_pixel_type_is_scaled_and_blanks_are_missing(int bits, string hex, double stored) =>
        Assert.Equal(
            [(float)(10 + (0.5 * stored)), float.NaN],
            FitsImage
                .Read(
                    InputFile.Of(
                        "x",
                        [
                            .. Header(
                                "SIMPLE=T",
                                $"BITPIX={bits}",
                                "NAXIS=2",
                                "NAXIS1=2",
                                "NAXIS2=1",
                                "BSCALE=5.0D-1 / half",
                                "BZERO=10",
                                "BLANK=7"
                            ),
                            .. Convert.FromHexString(hex),
                        ]
                    )
                )
                .Pixels
        );

    [Fact]
    public void An_image_in_an_extension_of_a_gzipped_file_is_found() =>
        Assert.Equal(
            [1, 2],
            FitsImage
                .Read(
                    InputFile.Of(
                        "x",
                        Gzip([
                            .. Header("SIMPLE=T", "BITPIX=8", "NAXIS=0"),
                            .. Header("XTENSION='IMAGE   '", "BITPIX=8", "NAXIS=3", "NAXIS1=1", "NAXIS2=2", "NAXIS3=1"),
                            1,
                            2,
                        ])
                    )
                )
                .Pixels
        );

    [Theory]
    [InlineData("truncated", "NAXIS=2", "NAXIS1=4", "NAXIS2=4")]
    [InlineData("nor a cube of passes", "NAXIS=4", "NAXIS1=4", "NAXIS2=4", "NAXIS3=2", "NAXIS4=2")]
    [InlineData("over the limit", "NAXIS=2", "NAXIS1=90000", "NAXIS2=90000")]
    [InlineData("has no NAXIS2", "NAXIS=2", "NAXIS1=4")]
    [InlineData("holds no image", "NAXIS=0")]
    public void A_bad_image_is_refused(string cause, params string[] cards) =>
        AssertRefused(
            () => FitsImage.Read(InputFile.Of("x.fits", Header(["SIMPLE=T", "BITPIX=8", .. cards]))),
            "x.fits: ",
            cause
        );

    [Theory]
    [InlineData(0, null)]
    [InlineData(2, "shifted by 2 pixel(s) in x and 0 in y")]
    public void The_account_says_exactly_when_a_pass_was_shifted(int shift, string? words)
    {
        var second = ReaderOf(Settings, FirstPass().Remember());
        var moved = new SkySample(
            new(Field.Width, Field.Height, [.. Field.Pixels[^shift..], .. Field.Pixels[..^shift]]),
            1
        );
        var file = InputFile.Of("2.fits", moved.Pass(2));
        var rows = Reading.Rows(second, file);
        Assert.Equal(words is not null, Reading.Notes(file).Contains(words ?? "shifted", StringComparison.Ordinal));
        Assert.Equal(12, rows.Errors[0], 0.4);
        Assert.Equal(0, Robust.Median(rows.Values.Where(double.IsFinite)), 0.6);
    }

    [Fact]
    public void A_pass_of_another_size_is_refused() =>
        AssertRefused(
            () =>
                Reading.Rows(
                    ReaderOf(Settings, FirstPass().Remember()),
                    InputFile.Of("2.fits", FitsImage.Write(2, 1, [1, 2], 8))
                ),
            "2 × 1 pixels",
            "256 × 256"
        );

    [Fact]
    public async Task The_mask_and_the_tiles_hold_exactly_the_active_pixels()
    {
        var exports = await FirstPass().ExportAsync(new Asked(new Ids([1, 2, (40 * 256) + 70], [], []), null));
        Assert.Equal(
            [1, 2, (40 * 256) + 70],
            FitsImage
                .Read(InputFile.Of("mask", exports["mask.fits"].ToArray()))
                .Pixels.Index()
                .Where(pixel => pixel.Item == 1)
                .Select(pixel => pixel.Index)
        );
        Assert.Equal(
            "x,y,width,height,active_pixels\n0,0,32,32,2\n64,32,32,32,1\n",
            Encoding.UTF8.GetString(exports["tiles.csv"].Span)
        );
    }

    private static Input FirstPass()
    {
        var input = ReaderOf(Settings);
        Reading.Rows(input, InputFile.Of("1.fits", new SkySample(Field, 1).Pass(1)));
        return input;
    }
}
