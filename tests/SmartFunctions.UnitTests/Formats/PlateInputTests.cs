using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Studies.Samples;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

public class PlateInputTests
{
    private const string Header = "plate,well,role,value\n";

    private static readonly InputSettings Settings = SettingsOf("plates", ("log", "true"), ("bScore", "true"));
    private static readonly PlateSample Sample = new(plates: 10, pi: 0.05, seed: 1);

    [Fact]
    public async Task A_plate_packed_with_hits_keeps_their_effects()
    {
        var first = await LibraryAsync(Settings);
        var hits = Array.FindAll(Sample.Library(), compound => Sample.Effect(compound) != 0);
        var rows = Reading.Rows(ReaderOf(Settings, first.Remember()), await FileAsync(hits, 2));
        Assert.Equal(hits.Average(Sample.Effect), rows.Values.Average(), 0.5);
    }

    [Fact]
    public async Task Edge_effects_that_all_plates_have_draw_no_warning() =>
        Assert.Empty((await LibraryAsync(SettingsOf("plates", ("log", "true")))).Warnings);

    [Fact]
    public async Task The_pick_list_gives_each_active_compound_its_library_well()
    {
        var exports = await (await LibraryAsync(Settings)).ExportAsync(new Asked(Ids.Of(["C000322", "C000001"]), null));
        Assert.Equal(
            "unit,plate,well\nC000001,S1-01,A03\nC000322,S1-02,B03\n",
            System.Text.Encoding.UTF8.GetString(exports["pick-list.csv"].Span)
        );
    }

    [Fact]
    public async Task A_later_plate_without_negative_controls_is_refused()
    {
        var later = ReaderOf(Settings, (await LibraryAsync(Settings)).Remember());
        AssertRefused(
            () => Reading.Rows(later, Text(Header + "P9,A01,sample,5")),
            "plate 'P9' has no negative control"
        );
    }

    [Theory]
    [InlineData("1,Z0,sample,5", "row 2: 'Z0' is not a well")]
    [InlineData("1,A1,smaple,5", "row 2: 'smaple' is not a role")]
    [InlineData("1,A1,sample,0", "row 2: the value is not positive")]
    [InlineData("1,A1,sample,5\n1,a01,sample,6", "row 3: plate '1' has well A01 twice")]
    public void Bad_wells_are_refused(string rows, string cause) =>
        AssertRefused(() => Reading.Rows(ReaderOf(Settings), Text(Header + rows)), cause);

    [Fact]
    public async Task A_later_plate_with_few_negative_controls_warns()
    {
        var later = ReaderOf(Settings, (await LibraryAsync(Settings)).Remember());
        Reading.Rows(later, Text(Header + "P9,A01,neg,50000\nP9,A03,sample,49000"));
        Assert.Equal("few-controls", later.Warnings.Single().Code);
    }

    [Fact]
    public void Z_prime_follows_its_formula() =>
        Assert.Equal(1 - (3 * (2 + 1) / 18.0), Plate.ZPrime([18, 20, 22], [1, 2, 3]));

    private static async Task<InputFile> FileAsync(string[] compounds, int stage) =>
        InputFile.Of("plates.csv", (await CsvExport.Writer.ToBytesAsync(Sample.Read(compounds, stage))).ToArray());

    private static async Task<Input> LibraryAsync(InputSettings settings)
    {
        var input = ReaderOf(settings);
        Reading.Rows(input, await FileAsync(Sample.Library(), 1));
        return input;
    }
}
