using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Images.Sources;

namespace SmartFunctions.UnitTests.Formats;

public class PassComparisonTests
{
    private static readonly StarField Sound = new();

    public static TheoryData<string, int> Places =>
        new()
        {
            { "sources", 1 },
            { "sources", 2 },
            { "sources", 4 },
            { "pixels", 1 },
            { "pixels", 3 },
        };

    [Theory]
    [InlineData("sources")]
    [InlineData("pixels")]
    public void No_sound_pass_is_named(string detect)
    {
        foreach (var seed in Enumerable.Range(1, 6))
        {
            var field = new StarField(seed) { Brightness = Math.Pow(4, seed - 3) };
            var (input, files, _) = Read(
                detect,
                field,
                field with
                {
                    Width = 1.7,
                    Scale = 0.95,
                },
                field with
                {
                    Width = 1.3,
                    Noise = 1.3,
                }
            );
            Assert.Empty(OddOf(input));
            Assert.Empty(files.SelectMany(Reading.Codes).Concat(input.Warnings.Select(warning => warning.Code)));
        }
    }

    [Theory]
    [MemberData(nameof(Places))]
    public void Another_exposure_is_scaled_by_the_stars_whatever_the_header_says(string detect, int odd)
    {
        var (input, files, rows) = Read(detect, Four(odd, Sound with { Scale = 0.3 }));

        Assert.Equal([$"pass{odd}.fits"], OddOf(input));
        Assert.Empty(files.SelectMany(Reading.Codes));
        Assert.Equal("odd-pass", Assert.Single(input.Warnings).Code);
        Assert.Equal(odd == 1 ? 0.3 : 1, FluxShare(input, rows, passes: 4), odd == 1 ? 0.02 : 0.06);
    }

    [Theory]
    [InlineData(0.25, 2, 0.25)]
    [InlineData(1, 2, 1)]
    public void Without_stars_the_noise_tells_whether_the_exposure_time_scales(double scale, double noise, double found)
    {
        var empty = Sound with { Brightness = 0 };
        var input = ReaderOf(SettingsOf("fits"));
        Reading.Rows(
            input,
            empty.Pass(1, "EXPTIME=40"),
            (empty with { Scale = scale, Noise = noise }).Pass(2, "EXPTIME=10")
        );

        Assert.Equal(found, input.Quality[1].Figures["scale"]);
        Assert.Equal(0.25, input.Quality[1].Figures["weight"]!.Value, 0.02);
    }

    [Theory]
    [InlineData(3.0)]
    [InlineData(0.8)]
    public void Another_seeing_leaves_the_fluxes_of_sources_right_and_is_refused_for_pixels(double width)
    {
        var fields = Four(3, Sound with { Width = width });
        var (sources, taken, rows) = Read("sources", fields);
        var (_, refused, _) = Read("pixels", fields);

        Assert.Equal(["pass3.fits"], OddOf(sources));
        Assert.Empty(taken.SelectMany(Reading.Codes));
        Assert.Equal(1, FluxShare(sources, rows, passes: 4), 0.05);
        Assert.Contains("seeing", Assert.Single(refused[2].Warnings).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(3.0)]
    [InlineData(4.0)]
    public void A_blurred_first_pass_gives_the_sources_that_it_gives_when_it_is_last(double width)
    {
        var (last, _, _) = Read("sources", Four(4, Sound with { Width = width }));
        var (first, files, rows) = Read("sources", Four(1, Sound with { Width = width }));

        Assert.Equal(["pass1.fits"], OddOf(first));
        Assert.Empty(files.SelectMany(Reading.Codes));
        Assert.Equal(1, FluxShare(first, rows, passes: 4), 0.05);
        Assert.Equal(1, MeanHeight(first) / MeanHeight(last), 0.05);
    }

    [Fact]
    public void A_later_stage_keeps_the_model_that_replaced_a_blurred_first_pass()
    {
        var memory = Read("sources", Sound with { Width = 4 }, Sound).Input.Remember();
        var later = ReaderOf(SettingsOf("fits", ("detect", "sources")), memory);
        var rows = Reading.Rows(later, Sound.Pass(3), Sound.Pass(4));

        Assert.Equal(1, FluxShare(later, rows, passes: 4), 0.05);
    }

    [Theory]
    [InlineData("3.5")]
    [InlineData("7")]
    public void A_given_width_may_be_that_of_either_of_the_first_two_passes(string fwhm)
    {
        var input = ReaderOf(SettingsOf("fits", ("detect", "sources"), ("psfFwhm", fwhm)));
        var rows = Reading.Rows(input, (Sound with { Width = 3 }).Pass(1), Sound.Pass(2));

        Assert.Equal(1, FluxShare(input, rows, passes: 2), 0.1);
    }

    [Fact]
    public void Two_blurred_passes_ahead_of_sharp_ones_are_refused_until_a_sharp_one_is_first()
    {
        var blurred = Sound with { Width = 4 };
        var (refused, files, _) = Read("sources", blurred, blurred, Sound, Sound, Sound);
        var (taken, reordered, rows) = Read("sources", Sound, blurred, blurred, Sound, Sound);

        Assert.Equal(["pass1.fits", "pass2.fits"], OddOf(refused));
        Assert.Contains("Send a sharp one first", Assert.Single(files[0].Warnings).Message, StringComparison.Ordinal);
        Assert.Empty(reordered.SelectMany(Reading.Codes));
        Assert.Equal(1, FluxShare(taken, rows, passes: 5), 0.05);
    }

    [Theory]
    [MemberData(nameof(Places))]
    public void A_pass_that_is_turned_mirrored_elsewhere_or_clouded_is_refused_by_name(string detect, int odd)
    {
        StarField[] faults =
        [
            Sound with
            {
                Degrees = 180,
            },
            Sound with
            {
                Degrees = 2,
            },
            Sound with
            {
                IsMirrored = true,
            },
            Sound with
            {
                Seed = 2,
            },
            Sound with
            {
                Brightness = 0,
            },
        ];
        foreach (var fault in faults)
        {
            var (input, files, _) = Read(detect, Four(odd, fault));
            Assert.Equal([$"pass{odd}.fits"], OddOf(input));
            Assert.EndsWith(
                $"set exclude to 'pass{odd}.fits'.",
                Assert.Single(files[odd - 1].Warnings, warning => warning.Code == "odd-pass").Message,
                StringComparison.Ordinal
            );
        }
    }

    [Theory]
    [MemberData(nameof(Places))]
    public void A_trail_or_a_blob_in_one_pass_is_masked(string detect, int odd)
    {
        Func<int, int, double>[] strays =
        [
            (x, y) => 8 * StarField.Bell(0, (y - (0.6 * x) - 40) / 1.17, 1.5),
            (x, y) => 1.5 * StarField.Bell(0, x + (0.1 * y) - 77, 1.5),
            (x, y) => 12 * StarField.Bell(x - 96, y - 96, 1.5),
        ];
        foreach (var stray in strays)
        {
            var (input, files, rows) = Read(detect, Four(odd, Sound with { Stray = stray }));
            Assert.Equal([$"pass{odd}.fits"], OddOf(input));
            Assert.Empty(files.SelectMany(Reading.Codes));
            Assert.Equal(0, FalseLights(input, rows));
        }
    }

    [Theory]
    [InlineData("sources")]
    [InlineData("pixels")]
    public void A_lone_first_pass_loses_its_trail_and_cosmic_rays_and_keeps_a_galaxy(string detect)
    {
        var spoiled = Sound with
        {
            Stray = (x, y) => (9 * StarField.Bell(0, y - (0.3 * x) - 70, 1.5)) + CosmicRays(x, y),
        };
        var galaxy = Sound with
        {
            Stray = (x, y) => 30 * Math.Exp(-Math.Abs(x - 96) / 15.0) * StarField.Bell(0, y - 96, 2),
        };
        var (input, _, rows) = Read(detect, spoiled);

        Assert.Contains("trail", Assert.Single(input.Quality).Reason, StringComparison.Ordinal);
        Assert.Equal(0, FalseLights(input, rows));
        Assert.Empty(OddOf(Read(detect, galaxy, galaxy).Input));
    }

    [Theory]
    [MemberData(nameof(Places))]
    public void Cosmic_rays_are_masked_and_make_no_pass_odd(string detect, int hit)
    {
        var (input, _, rows) = Read(detect, Four(hit, Sound with { Stray = CosmicRays }));

        Assert.Empty(OddOf(input));
        Assert.Equal(0, FalseLights(input, rows));
    }

    [Fact]
    public void A_nebula_with_cosmic_rays_on_it_makes_no_pass_odd()
    {
        static double Nebula(int x, int y) =>
            3 * Math.Exp(Math.Sin((x / 7.0) + Math.Sin(y / 11.0)) + Math.Sin(y / 9.0));
        var hit = Sound with { Stray = (x, y) => Nebula(x, y) + CosmicRays(x, y) };

        Assert.Empty(OddOf(Read("pixels", Sound with { Stray = Nebula }, hit).Input));
    }

    [Fact]
    public void A_later_stage_is_compared_with_the_stored_first_pass()
    {
        var settings = SettingsOf("fits");
        var later = ReaderOf(settings, Read("pixels", Sound).Input.Remember());
        var rows = Reading.Rows(later, (Sound with { Scale = 40, Noise = 3 }).Pass(2));

        Assert.Equal(40, later.Quality[0].Figures["scale"]!.Value, 3.0);
        Assert.Equal(3, rows.Errors[0], 0.3);
    }

    [Fact]
    public void An_excluded_pass_is_left_out_and_the_account_says_so()
    {
        var input = ReaderOf(SettingsOf("fits", ("exclude", "pass1,nothing*")));
        InputFile[] files = [(Sound with { Degrees = 90 }).Pass(1), Sound.Pass(2), Sound.Pass(3)];
        Reading.Rows(input, files);

        Assert.Equal(["pass2.fits", "pass3.fits"], input.Quality.Select(row => row.Name));
        Assert.Contains("leaves out the pass 'pass1.fits'", Reading.Notes(files[0]), StringComparison.Ordinal);
        Assert.Contains("'nothing*'", Reading.Notes(files[0]), StringComparison.Ordinal);
        Reading.AssertRefused(() => Reading.Rows(input, Sound.Pass(1)), "every pass");
    }

    private static double CosmicRays(int x, int y) => x % 30 == 6 && (y % 30) is 6 or 7 ? 40 : 0;

    private static StarField[] Four(int odd, StarField fault) =>
        [.. Enumerable.Range(1, 4).Select(pass => pass == odd ? fault : Sound)];

    private static (Input Input, InputFile[] Files, Rows Rows) Read(string detect, params StarField[] fields)
    {
        var input = ReaderOf(SettingsOf("fits", ("detect", detect)));
        InputFile[] files = [.. fields.Select((field, at) => field.Pass(at + 1))];
        return (input, files, Reading.Rows(input, files));
    }

    private static string[] OddOf(Input input) =>
        [.. input.Quality.Where(row => row.Reason is not null).Select(row => row.Name)];

    private static bool IsNearStar(double x, double y, double reach) =>
        Sound.Stars().Any(star => double.Hypot(star.X - x, star.Y - y) < reach);

    /// <summary>The height of the clear sources, summed and shared among the true stars.</summary>
    private static double MeanHeight(Input input) =>
        ((SourceInput)input).Stack!.Cells.Where(cell => cell.Height > 6).Sum(cell => cell.Height)
        / Sound.Stars().Length;

    /// <summary>The stars' light as it was measured, over the truth.</summary>
    private static double FluxShare(Input input, Rows rows, int passes)
    {
        var measured = input is SourceInput sources
            ? sources.Stack!.Cells.Where(cell => cell.Height > 6).Sum(cell => cell.Flux)
            : PixelsOf(rows).Where(pixel => IsNearStar(pixel.X, pixel.Y, 5)).Sum(pixel => pixel.Value) / passes;
        return measured / Sound.Stars().Sum(star => star.Flux);
    }

    /// <summary>The peaks or the pixels that stand far above the noise where there is no star.</summary>
    private static int FalseLights(Input input, Rows rows) =>
        input is SourceInput sources
            ? sources.Stack!.Cells.Count(cell => cell.Height > 5 && !IsNearStar(cell.X, cell.Y, 6))
            : PixelsOf(rows).Count(pixel => pixel.Value > 5.5 && !IsNearStar(pixel.X, pixel.Y, 6));

    private static IEnumerable<(long X, long Y, double Value)> PixelsOf(Rows rows) =>
        rows
            .Ids.Keys.Zip(rows.Values, (key, value) => (key % StarField.Side, key / StarField.Side, value))
            .Where(pixel => !double.IsNaN(pixel.value));
}
