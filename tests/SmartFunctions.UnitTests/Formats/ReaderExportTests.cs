using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Plates;
using static SmartFunctions.UnitTests.Formats.PlateText;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Made-up plates in the layouts of the exports in the test data of Benchling-Open-Source/allotropy.</summary>
public class ReaderExportTests
{
    private const string EnVisionHead = "Plate information\nPlate,Repeat,Barcode,Label\n1,1,P1,LUM\n\n";

    private static readonly InputSettings Settings = SettingsOf("plates");

    /// <summary>Each has readout 1, which the words choose.</summary>
    public static TheoryData<string, string> Exports =>
        new()
        {
            {
                SoftMax(
                    "PlateFormat",
                    $",Temperature,{Numbers},,{Numbers}\n{Lines(row => $",,{Row(0, row)},,{Row(1, row)}")}\n,,{Numbers}\n{Lines(row => $",,{Row(2, row)}")}"
                ),
                "650"
            },
            {
                SoftMax(
                    "TimeFormat",
                    $",Temperature,{Names}\n,25,{string.Join(',', Values(0))}\n\n,25,{string.Join(',', Values(1))}\n"
                ),
                "raw 650"
            },
            {
                SoftMax(
                    "TimeFormat",
                    $",Temperature,{Names}\n,25,{string.Join(',', Values(0))}\n\n,,{Names}\n,,{string.Join(',', Values(1))}\n"
                ),
                "reduced"
            },
            {
                $"{EnVisionHead}Background information\nPlate,Label,Signal\n1,LUM,4\n\n{Lines(row => Row(1, row) + ",")}\nBasic assay information\n",
                "value"
            },
            {
                $"Well,{Names}\nContent,{string.Join(',', Wells.Select(_ => "X"))}\nRaw Data,{string.Join(',', Values(1))}\n",
                "value"
            },
            {
                $"Well positions,Label1,Label2\n,0s,0s\n,24.8 °C,25 °C\n{MagellanRows(well => $"{Name(well)},{Value(0, well.Row, well.Column)},{Value(1, well.Row, well.Column)}")}Date of measurement: 2026-03-01,,\nassay.mth,,\n485nm,,\n",
                "Label2"
            },
            {
                $"Raw data,Well positions,Plate\n{MagellanRows(well => $"{Value(1, well.Row, well.Column)},{Name(well)},{(well.Row == 0 ? "P1" : "")}")}Measurement mode: Absorbance,,\n595nm,,\n",
                "value"
            },
            // The labels beside the rows decide, whatever their order.
            {
                $"Results\n,{Numbers}\n{Lines(row => row == 1 ? $"B,{Row(1, row)},325\n,{Row(0, row)},280" : $"{(char)('A' + row)},{Row(0, row)},280\n,{Row(1, row)},325")}",
                "325"
            },
            {
                $"Measurement results\nWavelength: 214 nm\nMy plate\n{Grid(0, "Abs")}Wavelength: 280 nm\nMy plate\n{Grid(1, "Abs")}",
                "280"
            },
            { $"Read\n{Grid(0)}Read\n{Grid(1)}", "#2" },
            { $"Raw\n{Grid(1)}The same again\n{Grid(1)}", "value" },
        };

    [Theory]
    [MemberData(nameof(Exports))]
    public void Each_layout_gives_the_chosen_readout(string export, string words) =>
        Assert.Equal(Values(1), Readings(Text(export), words));

    [Fact]
    public void Long_titles_keep_the_words_that_tell_them_apart()
    {
        const string Title =
            "Results for a protocol with a very long name that goes on and on for the whole line - channel";
        var file = Text($"{Title} 615\n{Grid(0)}{Title} 665\n{Grid(1)}");
        AssertRefused(() => Readings(file, "value"), "#1 '615'", "#2 '665'");
    }

    [Fact]
    public void A_grid_headed_Value_on_another_sheet_is_no_choice_of_the_users()
    {
        object[][] Sheet(string text) => [.. text.Split('\n').Select(line => line.Split(',').ToArray<object>())];
        var book = Workbooks.Of(Sheet($"Plate 1\n{Grid(1, "Abs")}"), Sheet($"Plate 1\n{Grid(0, "Value")}"));
        AssertRefused(() => Readings(book, "value"), "Abs", "Value");
        Assert.Equal(Values(1), Readings(book.Again(), "Abs"));
    }

    [Fact]
    public void Kinetic_reads_and_tables_of_several_readouts_are_refused_by_name()
    {
        var series = $"Time,{Names}\n0:00,{string.Join(',', Values(0))}\n0:05,{string.Join(',', Values(1))}\n";
        AssertRefused(() => Readings(Text(series), "value"), "kinetic or spectral");
        AssertRefused(
            () =>
                Readings(
                    Text(
                        SoftMax(
                            "PlateFormat",
                            $",Temperature,{Numbers}\n{Lines(row => $",,{Row(0, row)}")}",
                            "Spectrum"
                        )
                    ),
                    "value"
                ),
            "SoftMax",
            "Spectrum"
        );
        AssertRefused(() => Readings(Text("well,OD450,OD600\nA1,1,2\nA2,3,4"), "value"), "'OD450', 'OD600'");
    }

    [Fact]
    public void A_masked_reading_and_a_row_outside_its_grid_are_named()
    {
        var file = Text(
            Grid(1).Replace($"\nC,{Value(1, 2, 0)},", "\nC,*0.356*,", StringComparison.Ordinal)
                + $"Notes\nB,{Row(0, 1)}\n"
        );
        Assert.Equal(double.NaN, Readings(file, "value")[24]);
        Assert.Contains("'*0.356*'", Notes(file), StringComparison.Ordinal);
        Assert.Equal(["unused-data"], Codes(file));
    }

    [Theory]
    [InlineData("Plate Number,Plate 1", "well,role", null, "lib0:A02", 176, true)]
    [InlineData("Plate Number,Plate 1", "well,role", "different", "lib0:A02", 176, false)]
    [InlineData("Plate Number,Plate 1", "well,role", "replicates", "Plate 1:A02", 88, false)]
    [InlineData("Plate Number,Plate 1", "plate,well,role", null, "Plate 1:A02", 88, false)]
    [InlineData("Barcode,X17", "well,role", null, "X17:A02", 88, false)]
    public void Plates_with_one_label_in_several_files_are_refused_until_something_says_what_they_are(
        string label,
        string mapHeader,
        string? meaning,
        string id,
        int units,
        bool isRefused
    )
    {
        var rows = Map.Split('\n')[1..^1]
            .Select(row => mapHeader.StartsWith("plate", StringComparison.Ordinal) ? $"Plate 1,{row}" : row);
        InputFile[] files =
        [
            Text($"{label}\n{Grid(0)}", "lib0.csv"),
            Text($"{label}\n{Grid(1)}", "lib1.csv"),
            Text(string.Join('\n', rows.Prepend(mapHeader))),
        ];
        var input = ReaderOf(Settings.With("samePlateLabel", meaning));
        Assert.Contains(id, Reading.Rows(input, files).Ids.Names());
        Assert.Equal(units, input.Grouping!.Units);
        Assert.Equal(isRefused ? ["guessed-layout"] : [], files.SelectMany(Codes));
    }

    [Fact]
    public void A_plate_that_was_named_after_its_file_keeps_that_name_when_it_comes_alone()
    {
        var first = ReaderOf(Settings);
        Reading.Rows(first, Text($"Plate 1\n{Grid(0)}", "a.csv"), Text($"Plate 1\n{Grid(1)}", "b.csv"), Text(Map));
        var again = Reading.Rows(
            ReaderOf(Settings, first.Remember()),
            Text($"Plate 1\n{Grid(2)}", "stage-2/0a1b2c-1&b.csv")
        );
        Assert.Equal("b:A02", again.Ids[0]);
    }

    [Fact]
    public async Task A_volume_that_no_Echo_moves_is_refused_but_still_opens()
    {
        using var work = new Workspace();
        var outcome = await Workspace.SmartAsync("init", work.At("e"), "--input", "plates", "--transfer-volume", "33");
        Assert.Contains("multiples of 2.5 nL", outcome.Messages, StringComparison.Ordinal);
        var stored = SettingsReader.Read("""{"formatVersion": 2, "input": "plates", "transferVolume": 33}""");
        Assert.Equal(33, stored.Input.Get(PlateKind.TransferVolume));
    }

    private static string MagellanRows(Func<(int Row, int Column), string> row) =>
        string.Concat(Wells.Select(well => row(well) + "\n"));

    private static double[] Readings(InputFile file, string words) =>
        [
            .. new PlateReader(Settings.With("columns.value", words))
                .Read(file)
                .Single(part => part.HasReadings)
                .Wells.OrderBy(well => (well.Row, well.Column))
                .Select(well => well.Value!.Value),
        ];
}
