using System.Text;
using System.Text.RegularExpressions;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>
/// The layouts follow the examples of ropensci/plater, and the exports of Gen5, EnVision, MARS and SoftMax Pro in the
/// test data of Benchling-Open-Source/allotropy. The Echo columns follow the pick list format of kithairon's manual.
/// </summary>
public sealed class PlateFileTests : IDisposable
{
    private static readonly InputSettings Settings = SettingsOf("plates");

    private readonly Workspace work = new();

    public static TheoryData<string, int> Exports =>
        new()
        {
            {
                $"Software Version\t3.12\n\nPlate Number\tP1\nPlate Type\t96 WELL\n\nResults\n{Block("", Value).Replace(',', '\t')}",
                12
            },
            {
                $"Plate information\nPlate,Repeat,Barcode,Height\n1,1,\"=\"\"P1\"\"\",14.6\n\nResults for LUM\n{Block("", Value, 24)}",
                24
            },
            { $"User: \"A,Path: C:\nID1: P1,ID2:,ID3:\n\nRaw Data\n\n{Block("", Value, 48)}", 48 },
            {
                $"Plate:,P1,1.3,PlateFormat\n,{Regex.Replace(Block("Temperature", Value), "(?m)^[A-H],", ",,")}~End",
                12
            },
            { Block("P1", (row, column) => $"{Value(row, column)}.0").Replace(',', ';').Replace('.', ','), 12 },
        };

    [Theory]
    [MemberData(nameof(Exports))]
    public void A_readers_grid_and_its_map_read_as_one_table_does(string export, int columns)
    {
        var expected = Reading.Rows(ReaderOf(Settings), Text(Long(columns)));
        var map = Text($"Plate: P1\n{Block("role", Role, columns)}{Block("compound", Compound, columns)}", "map.csv");
        var rows = Reading.Rows(ReaderOf(Settings), Text(export, "export.txt"), map);
        Assert.Equal(expected.Ids.Names().Zip(expected.Values), rows.Ids.Names().Zip(rows.Values));
    }

    [Fact]
    public void One_map_of_roles_serves_several_plates_and_later_stages()
    {
        var readings = $"Barcode: X1\n{Block("", Value)}Barcode: X2\n{Block("", Value)}";
        var first = ReaderOf(Settings);
        var ids = Reading.Rows(first, Text(readings), Text(Block("role", Role), "map.csv")).Ids.Names();
        Assert.Equal((160, "X1:A02", "X2:H11"), (ids.Length, ids[0], ids[^1]));
        Assert.Equal(ids, Reading.Rows(ReaderOf(Settings, first.Remember()), Text(readings)).Ids.Names());
    }

    [Theory]
    [InlineData("\nA,", "\n\nA,")]
    [InlineData("\nE,", "\n  \nE,")]
    [InlineData(",1,2,3,", ",1.0,2.0,3.0,")]
    public void Empty_lines_and_decimal_column_numbers_change_no_grid(string clean, string saved)
    {
        double[] Read(string grid) =>
            Reading.Rows(ReaderOf(Settings), Text(grid), Text(Block("role", Role), "map.csv")).Values;
        Assert.Equal(Read(Block("", Value)), Read(Block("", Value).Replace(clean, saved, StringComparison.Ordinal)));
    }

    [Fact]
    public void Ambiguous_truncated_and_unmapped_grids_are_refused()
    {
        var map = Text(Block("role", Role), "map.csv");
        var two = Text($"OD 450\n{Block("", Value)}OD 600\n{Block("", (row, column) => $"{row * column}")}");
        AssertRefused(() => Reading.Rows(ReaderOf(Settings), two, map), "'OD 450' at row 2", "columns.value");
        Assert.Equal(80, Reading.Rows(ReaderOf(Settings.With("columns.value", "450")), two, map).Count);
        AssertRefused(() => Reading.Rows(ReaderOf(Settings), Text(Block("", Value)[..300]), map), "truncated");
        AssertRefused(() => Reading.Rows(ReaderOf(Settings), Text(Block("", Value))), "no plate map");
        AssertRefused(() => Reading.Rows(ReaderOf(Settings), map), "send it with the reader's files");
    }

    [Theory]
    [InlineData("b7", "", 1, 6)]
    [InlineData("B:007", "", 1, 6)]
    [InlineData("B - 7", "", 1, 6)]
    [InlineData("r02c07", "", 1, 6)]
    [InlineData("AF48", "", 31, 47)]
    [InlineData("f48", "Z1", 31, 47)]
    [InlineData("Hd48", "", 31, 47)]
    public void Wells_are_read_in_each_spelling(string name, string other, int row, int column) =>
        Assert.Equal((row, column), new WellNames([name, other]).Parse(name));

    [Theory]
    [InlineData("neg", "negcon", "Neg Ctrl", "control_neg", "Vehicle control", "DMSO")]
    [InlineData("pos", "poscon", "POS_CTRL", "Positive Control 2", "+ ctrl")]
    [InlineData("sample", "trt", "SPL12", "Compound")]
    public void Roles_go_by_their_usual_names(string role, params string[] names) =>
        Assert.All(names, name => Assert.Equal(role, Roles.NameOf(Roles.Parse(name)!.Value)));

    [Fact]
    public async Task Unread_wells_are_counted_and_a_hit_that_always_saturates_is_found()
    {
        var experiment = await work.InitAsync("""{"input": "plates", "direction": "up", "noise": "gaussian"}""");
        Collector collect = async (stage, _) =>
        {
            var random = Draws.From(stage);
            var readings = Block(
                "value",
                (row, column) =>
                    (row, column, stage) switch
                    {
                        (3, 3, _) => "OVRFLW",
                        (4, 4, 1) => "*******",
                        _ => $"{1000 + (50 * random.Gaussian()):F0}",
                    },
                24
            );
            return Encoding.UTF8.GetBytes($"Plate: P1\n{readings}{Block("role", Role, 24)}");
        };
        Assert.Contains((await work.CarryAsync(experiment, collect, stages: 1)).Warnings, warning =>
            warning.Message.Contains("1 well(s), such as E05", StringComparison.Ordinal)
        );
        var manifest = await work.CarryAsync(experiment, collect);
        Assert.Contains(manifest.Warnings, warning => warning.Code == "saturated-wells");
        Assert.Contains("P1:D04,signal", await Workspace.ResultsAsync(experiment), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_transfer_list_matches_its_map_so_that_the_next_stage_needs_only_readings()
    {
        var first = ReaderOf(Settings);
        Reading.Rows(first, Text(Long(12)));
        var asked = new Asked(Ids.Of(["c0-1", "c5-7"]), [3, 2]);
        var exports = await first.ExportAsync(asked);
        string[][] Lines(string name) =>
            [.. Encoding.UTF8.GetString(exports[name].Span).TrimEnd().Split('\n').Select(line => line.Split(','))];
        var transfers = Lines("transfer-list.csv");
        Assert.Equal(
            "Source Plate Name,Source Well,Destination Plate Name,Destination Well,Transfer Volume,Sample ID",
            string.Join(',', transfers[0])
        );
        Assert.Equal(
            ["P1 A2 S2-01", "P1 A2 S2-02", "P1 A2 S2-03"],
            transfers.Where(cells => cells[5] == "c0-1").Select(cells => string.Join(' ', cells[..3]))
        );
        Assert.All(transfers.Where(cells => cells[5] == "neg"), cells => Assert.Matches("^[A-H]1$", cells[1]));
        Assert.Equal(
            Lines("plate-map.csv")[1..]
                .Select(cells =>
                    $"{cells[0]} {cells[1].Remove(1, cells[1][1] == '0' ? 1 : 0)} {(cells[3] == "" ? cells[2] : cells[3])}"
                )
                .Order(),
            transfers[1..].Select(cells => $"{cells[2]} {cells[3]} {cells[5]}").Order()
        );

        var second = ReaderOf(Settings, first.Remember());
        second.Ask(asked);
        var rows = Reading.Rows(
            second,
            [.. Enumerable.Range(1, 3).Select(plate => Text(Block("", Value), $"S2-0{plate}.csv"))]
        );
        Assert.Equal(asked.Rows().Names(), rows.Ids.Names().Order());
    }

    public void Dispose() => work.Dispose();

    private static string Value(int row, int column) => $"{1000 + (100 * Draws.From(row, column).Gaussian()):F0}";

    private static string Role(int row, int column) =>
        column switch
        {
            0 => "negcon",
            11 => "poscon",
            _ => "trt",
        };

    private static string Compound(int row, int column) => column is 0 or 11 ? "" : $"c{row}-{column}";

    /// <summary>Past Z, the rows go on in lower case, as MARS writes them.</summary>
    private static string Block(string corner, Func<int, int, string> cell, int columns = 12) =>
        $"{corner},{string.Join(',', Enumerable.Range(1, columns))}\n"
        + string.Concat(
            Enumerable
                .Range(0, 2 * columns / 3)
                .Select(row =>
                    $"{(char)(row < 26 ? 'A' + row : 'a' + row - 26)},{string.Join(',', Enumerable.Range(0, columns).Select(column => cell(row, column)))}\n"
                )
        )
        + "\n";

    private static string Long(int columns) =>
        "plate,well,role,compound,value\n"
        + string.Concat(
            from row in Enumerable.Range(0, 2 * columns / 3)
            from column in Enumerable.Range(0, columns)
            select $"P1,{Well.NameOf(row, column)},{Role(row, column)},{Compound(row, column)},{Value(row, column)}\n"
        );
}
