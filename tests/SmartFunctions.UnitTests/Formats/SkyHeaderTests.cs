using System.Buffers.Binary;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Fits;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Inputs.Images.Sources;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.FitsFiles;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>What a header says of its planes, its third axis and its projection.</summary>
public class SkyHeaderTests
{
    private const string Plain =
        "CTYPE1='RA---TAN';CTYPE2='DEC--TAN';CRPIX1=10;CRPIX2=20;CRVAL1=150;CRVAL2=2;CDELT1=-0.001;CDELT2=0.001";
    private const int Side = 96;

    /// <summary>The expected places are astropy's.</summary>
    [Theory]
    [InlineData("LONPOLE=30", 149.67833532, 1.86111782)]
    [InlineData("CRVAL2=90", 113.35915337, 89.64980156)]
    [InlineData("PC001001=0.8;PC001002=-0.6;PC002001=0.6;PC002002=0.8", 150.33602119, 2.09936383)]
    [InlineData(
        "CUNIT1='arcsec';CUNIT2='arcsec';CRVAL1=540000;CRVAL2=7200;CDELT1=-3.6;CDELT2=3.6",
        150.20916229,
        2.28098256
    )]
    [InlineData(
        "CTYPE1='RA---TAN-SIP';CTYPE2='DEC--TAN-SIP';A_ORDER=3;B_ORDER=2;A_2_0=2E-5;A_1_2=3E-8;B_1_1=-4E-5",
        150.20878376,
        2.28333171
    )]
    public void Legal_headers_give_their_coordinates_and_back(string cards, double ra, double dec)
    {
        var frame = FitsImage.Read(WithCards(cards)).Frame!;
        var sky = frame.ToSky(-200, 300);
        Assert.Equal(ra, sky.Ra, 1e-7);
        Assert.Equal(dec, sky.Dec, 1e-7);
        Assert.Equal(300, frame.ToPixel(sky).Y, 1e-6);
    }

    [Theory]
    [InlineData("RADESYS='FK4'", "FK4")]
    [InlineData("EQUINOX=1950", "FK4 1950")]
    [InlineData("RADESYS='FK5';EQUINOX=2026.5", "FK5 2026.5")]
    [InlineData("CTYPE1='GLON-TAN'", "GLON-TAN")]
    [InlineData("PV2_4=0.01", "PV2_4")]
    [InlineData("A_ORDER=2", "SIP")]
    [InlineData("PC1_1=1;CD1_1=0.5;CD2_2=0.5", "disagree")]
    public void Other_headers_give_none_and_say_why(string cards, string cause)
    {
        var file = WithCards(cards);
        Assert.NotEqual(true, FitsImage.Read(file).Frame?.GivesCoordinates());
        Assert.Contains(
            cause,
            file.Warnings.Single(warning => warning.Code == "no-coordinates").Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("UNCERT", "UTYPE='StdDevUncertainty'", 2)]
    [InlineData("UNCERT", "UTYPE='VarianceUncertainty'", 4)]
    [InlineData("UNCERT", "UTYPE='InverseVariance'", 0.25)]
    [InlineData("ERR", "HDUCLAS2='ERROR';HDUCLAS3='MSE'", 4)]
    [InlineData("STAT", "HDUCLAS2='ERROR';HDUCLAS3='INVRMSE'", 0.5)]
    [InlineData("", "EXTTYPE='VARIANCE'", 4)]
    public void An_uncertainty_plane_is_read_as_its_kind(string name, string cards, double cell) =>
        Assert.Equal(
            [2],
            FitsImage.Read(Of(Image("SCI", [1, 1], [7]), Image(name, [1, 1], [cell], cards.Split(';')))).Errors
        );

    [Theory]
    [InlineData("HIERARCH MP_DETECTED=5", null, true)]
    [InlineData("BIT05=5 / CONTAINS SEXTRACTOR DETECTION", null, true)]
    [InlineData("OBJECT='field'", 5, true)]
    [InlineData("OBJECT='field'", null, false)]
    public void A_bit_that_marks_detections_hides_no_star_in_silence(string card, int? harmless, bool keepsStars)
    {
        var stars = Stars(width: 1.5, peak: 30);
        var file = Of(
            Image("SCI", [Side, Side], WithNoise(stars)),
            Image("MASK", [Side, Side], Array.ConvertAll(stars, light => light > 1 ? 32.0 : 0), card)
        );
        var rows = Reading.Rows(ReaderOf(SettingsOf("fits").With("harmlessBits", harmless)), file);
        Assert.Equal(keepsStars, rows.Count == Side * Side);
        Assert.Equal(
            !keepsStars,
            file.Warnings.Exists(warning => warning.Message.Contains("set harmlessBits to 5", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void Only_a_cube_in_time_is_a_stack_of_passes()
    {
        InputFile Cube(params string[] cards) => Of(Image("SCI", [2, 1, 2], [1, 2, 3, 4], cards));
        Reading.AssertRefused(() => new Exposure(Cube("CTYPE3='FREQ'")), "'FREQ'", "not time");
        Reading.AssertRefused(() => new Exposure(Cube("CUNIT3='Angstrom'")), "Angstrom");
        var (timed, unnamed) = (Cube("CTYPE3='UTC'"), Cube());
        Assert.Equal((2, 2), (new Exposure(timed).PassCount, new Exposure(unnamed).PassCount));
        Assert.Empty(timed.Warnings);
        Assert.Equal(["guessed-layout"], Reading.Codes(unnamed));
    }

    [Fact]
    public void Blank_integers_of_a_compressed_tile_are_no_pixels()
    {
        var data = new byte[FitsHeader.Block];
        foreach (var (at, number) in ((int[])[12, 0, 7, -99, 9]).Index())
        {
            BinaryPrimitives.WriteInt32BigEndian(data.AsSpan(sizeof(int) * at), number);
        }

        var cards =
            "XTENSION='BINTABLE';BITPIX=8;NAXIS=2;NAXIS1=8;NAXIS2=1;PCOUNT=12;TFIELDS=1;TTYPE1='COMPRESSED_DATA';TFORM1='1PB';"
            + "ZIMAGE=T;ZCMPTYPE='NOCOMPRESS';ZBITPIX=32;ZNAXIS=2;ZNAXIS1=3;ZNAXIS2=1;ZBLANK=-99";
        Assert.Equal([7, float.NaN, 9], FitsImage.Read(Of([.. Header(cards.Split(';')), .. data])).Pixels);
    }

    [Theory]
    [InlineData(0.6, 0)]
    [InlineData(1.5, 0)]
    [InlineData(1.5, 10)]
    [InlineData(3, 0)]
    public void Stars_are_found_at_any_sampling_and_on_a_nebula(double width, double nebula)
    {
        var sky = Stars(width, peak: 40)
            .Select((light, at) => light + (nebula * Math.Sin(at % Side / 9.0) * Math.Sin(at / Side / 11.0)));
        var input = (SourceInput)ReaderOf(SettingsOf("fits", ("detect", "sources")));
        var rows = Reading.Rows(input, Of(Image("SCI", [Side, Side], WithNoise([.. sky]))));
        Assert.InRange(input.Stack!.Law.Width / width, 0.75, 1.3);
        Assert.Equal(9, rows.Values.Count(score => score > 6));
        Assert.Empty(input.Warnings);
    }

    /// <summary>Ripples as bright as the stars count as noise, so they hide the stars and give no sources.</summary>
    [Fact]
    public void A_bright_nebula_gives_no_false_sources()
    {
        var sky = Enumerable
            .Range(0, Side * Side)
            .Select(at => 40 * Math.Sin(at % Side / 9.0) * Math.Sin(at / Side / 11.0));
        var input = ReaderOf(SettingsOf("fits", ("detect", "sources")));
        Assert.DoesNotContain(Reading.Rows(input, Of(Image("SCI", [Side, Side], WithNoise([.. sky])))).Values, score =>
            score > 6
        );
    }

    [Fact]
    public void Deep_troughs_show_that_the_sky_is_not_the_models_noise()
    {
        var input = ReaderOf(SettingsOf("fits", ("detect", "sources")));
        Reading.Rows(input, Of(Image("SCI", [Side, Side], WithNoise(Stars(width: 0.8, peak: -15)))));
        Assert.Equal("poor-fit", Assert.Single(input.Warnings).Code);
    }

    private static InputFile WithCards(string cards) => Of(Image("SCI", [1, 1], [1], $"{cards};{Plain}".Split(';')));

    /// <summary>Nine stars, a little off the pixels' centres.</summary>
    private static double[] Stars(double width, double peak) =>
        [
            .. Enumerable
                .Range(0, Side * Side)
                .Select(at =>
                    peak
                    * Math.Exp(
                        -(Math.Pow((at % 32) - 12.2, 2) + Math.Pow((at / Side % 32) - 12.1, 2)) / (2 * width * width)
                    )
                ),
        ];

    private static double[] WithNoise(double[] sky)
    {
        var random = Draws.From(1);
        return Array.ConvertAll(sky, light => 100 + light + random.Gaussian());
    }
}
