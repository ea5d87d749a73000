using System.Text;
using System.Text.Json;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Each generator writes a messy file, and counts its rows and the good ones among them as it goes.</summary>
public sealed class AccountTests : IDisposable
{
    private readonly Workspace work = new();

    public static TheoryData<string> Readers =>
        ["csv", "xlsx", "parquet", "samples", "ab", "wells", "grids", "pixels", "sources"];

    [Theory]
    [MemberData(nameof(Readers))]
    public async Task The_counts_add_up_to_the_file(string reader)
    {
        foreach (var seed in Enumerable.Range(1, reader == "sources" ? 2 : 25))
        {
            var (settings, file, rows, used) = await WriteAsync(reader, Draws.From(seed));
            Reading.Rows(ReaderOf(settings), reader == "grids" ? [file, Text(PlateText.Map)] : [file]);
            var account = file.Account.Close(file.Name);
            Assert.Equal((rows, used), (account.Rows, account.Used));
            Assert.Equal(rows, account.Used + account.LeftOut.Sum(some => some.Count));
            Assert.Contains(account.Parts, part => part.Used);
            Assert.Contains(account.Parts, part => !part.Used);
        }
    }

    [Fact]
    public async Task Inspecting_changes_nothing_and_foretells_the_account_that_the_stage_keeps()
    {
        var experiment = await work.InitAsync();
        var random = Draws.From(1);
        var rows = Enumerable
            .Range(0, 1000)
            .Select(row => $"u{(row == 999 ? 5 : row)},{(row == 3 ? "NA" : random.Gaussian())},x");
        var file = work.Write("day.csv", $"Export\nunit,value,note\n{string.Join('\n', rows)}\n\n(1000 rows)\n");
        var copy = work.Write("copy.csv", await File.ReadAllBytesAsync(file));
        string[] Stored() =>
            [
                .. Directory
                    .GetFiles(experiment, "*", SearchOption.AllDirectories)
                    .Select(path => $"{path} {File.GetLastWriteTimeUtc(path):O}")
                    .Order(),
            ];
        var before = Stored();

        var json = (await SmartAsync("inspect", experiment, file, copy, "--json")).Succeeded();
        var text = (await SmartAsync("inspect", experiment, file, copy)).Succeeded();
        Assert.Equal(before, Stored());
        var account = JsonElement.Parse(json);
        Assert.Equal(
            [1001, 999, 999],
            ((string[])["rows", "used", "units"]).Select(name => account.GetProperty(name).GetInt32())
        );
        Assert.Contains("column 'note': not used", text, StringComparison.Ordinal);
        Assert.Contains("2 rows as 1 unit(s), such as 'u5' (2)", text, StringComparison.Ordinal);
        Assert.Contains("copy.csv: not read", text, StringComparison.Ordinal);

        var staged = await SmartAsync("stage", experiment, file, copy);
        Assert.Contains(
            "999 of 1,001 rows used, for 999 unit(s). Left out: 1 (a note), 1 (no value). Not used: column 'note'.",
            staged.Messages,
            StringComparison.Ordinal
        );
        Assert.Contains("warning (odd-ids)", staged.Messages, StringComparison.Ordinal);
        static string Facts(byte[] bytes) =>
            Encoding.UTF8.GetString(Json.Write(Json.Read<StageAccount>(bytes, "") with { Warnings = [] }));
        Assert.Equal(
            Facts(Encoding.UTF8.GetBytes(json)),
            Facts(await File.ReadAllBytesAsync(Path.Join(experiment, "stages/2/account.json")))
        );
        Assert.Contains(
            "no setting names it",
            await File.ReadAllTextAsync(Path.Join(experiment, "report.html")),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_refused_file_is_inspected_up_to_its_fault()
    {
        var experiment = await work.InitAsync("""{"input": "plates"}""");
        var outcome = await SmartAsync(
            "inspect",
            experiment,
            work.Write("read.csv", $"OD450\n{PlateText.Grid(0)}OD600\n{PlateText.Grid(1)}")
        );
        Assert.Equal(2, outcome.Code);
        Assert.Contains("grid 'OD600 (row 13)': not used", outcome.Output, StringComparison.Ordinal);
        Assert.Contains("columns.value", outcome.Messages, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_ranges_of_a_large_file_add_up()
    {
        var experiment = await work.InitAsync("""{"noise": "gaussian"}""");
        var random = Draws.From(1);
        var rows = Enumerable
            .Range(0, 1_200_000)
            .Select(row => $"{row % 4000},{(row % 1001 == 0 ? "" : $"{random.Gaussian():F2}")}");
        var staged = await SmartAsync(
            "stage",
            experiment,
            work.Write("large.csv", $"unit,value\n{string.Join('\n', rows)}\nTotal,7\n")
        );
        Assert.Contains(
            "1,198,801 of 1,200,001 rows used, for 4,000 unit(s)",
            staged.Messages,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Units_past_the_limit_of_memory_are_estimated()
    {
        var counter = new UnitCounter(mostUnits: 2000);
        counter.Add(new([.. Enumerable.Range(0, 60_000).Select(row => (long)row % 50_000)], [], []));
        var (units, same) = counter.Finish();
        Assert.False(counter.IsExact);
        Assert.InRange(units, 46_000, 54_000);
        Assert.InRange(same.Units, 8000, 12_000);
    }

    public void Dispose() => work.Dispose();

    private static async Task<(InputSettings Settings, InputFile File, long Rows, long Used)> WriteAsync(
        string reader,
        Random random
    )
    {
        var lines = new List<string>();
        var used = 0;

        // Adds a good row, or else one of the bad ones.
        void Add(string good, params string[] bad)
        {
            var isGood = lines.Count < 3 || random.Next(5) > 0;
            used += isGood ? 1 : 0;
            lines.Add(isGood ? good : bad[random.Next(bad.Length)]);
        }

        string Table(string header) =>
            $"A title\n{header}\n{string.Join(random.Next(2) == 0 ? "\n" : "\n\n", lines)}\n";
        var units = Enumerable.Range(0, random.Next(40, 90));
        switch (reader)
        {
            case "csv" or "xlsx":
                units
                    .ToList()
                    .ForEach(unit =>
                        Add(
                            $"u{unit % 30},{unit + 1},x",
                            $"u{unit},NA,x",
                            "unit,value,note",
                            reader == "csv" ? "# a comment" : $"v{unit},,x",
                            "__ambiguous,9,x"
                        )
                    );
                var file =
                    reader == "csv"
                        ? Text(Table("unit,value,note"))
                        : Workbooks.Of([
                            .. Table("unit,value,note").Split('\n').Select(line => line.Split(',').ToArray<object>()),
                        ]);
                return (SettingsOf("values"), file, lines.Count, used);
            case "parquet":
                double[] values = [.. units.Select(_ => random.Next(4) == 0 ? double.NaN : random.Gaussian())];
                var bytes = await ParquetExport.Writer.ToBytesAsync([
                    new("unit", units.ToArray()),
                    new("value", values),
                    new("other", values),
                ]);
                return (
                    SettingsOf("values"),
                    InputFile.Of("data", bytes.ToArray()),
                    values.Length,
                    values.Count(double.IsFinite)
                );
            case "samples":
                units
                    .ToList()
                    .ForEach(unit =>
                        Add(
                            $"g{unit},{random.Next(50, 99)},{random.Next(50, 99)},7",
                            $"g{unit},,,7",
                            $"REV__{unit},5,5,7"
                        )
                    );
                return (
                    SettingsOf("samples", ("control", "wt"), ("treated", "ko")),
                    Text(Table("gene,wt,ko,other")),
                    lines.Count,
                    used
                );
            case "ab":
                foreach (var metric in units)
                {
                    lines.Add($"m{metric},control,1000,100,x");
                    lines.Add($"m{metric},b,1000,{random.Next(80, 120)},x");
                    used += 2;
                    Add(
                        $"m{metric},c2,1000,100,x",
                        lines[^1],
                        $"m{metric},b,500,50,x",
                        $"m{metric},__multiple__,9,1,x",
                        $"lone{metric},b,900,90,x",
                        $"idle{metric},control,900,90,x"
                    );
                }

                return (
                    SettingsOf("ab-cumulative"),
                    Text(Table("metric,variant,users,conversions,note")),
                    lines.Count,
                    used
                );
            case "wells":
                foreach (var well in PlateText.Wells.Select(PlateText.Name))
                {
                    Add($"{well},sample,{random.Next(900, 1100)},x", $"{well},empty,5,x", $"{well},sample,?????,x");
                }

                return (SettingsOf("plates"), Text(Table("well,role,value,note")), lines.Count, used);
            case "grids":
                PlateText.Wells.ToList().ForEach(_ => Add($"{random.Next(900, 1100)}", "*5*", "Missed"));
                var grid = PlateText.Lines(row =>
                    $"{(char)('A' + row)},{string.Join(',', lines.GetRange(12 * row, 12))}"
                );
                var export = Text($"Reader: X\nOther\n{PlateText.Grid(0)}Raw\n,{PlateText.Numbers}\n{grid}");
                return (SettingsOf("plates", ("columns.value", "Raw")), export, 2 * 96, used);
            default:
                return Image(reader, random);
        }
    }

    private static (InputSettings, InputFile, long, long) Image(string reader, Random random)
    {
        const int Side = 48;
        double[] Plane(Func<int, double> pixel) => [.. Enumerable.Range(0, Side * Side).Select(pixel)];
        var sky = Plane(pixel =>
            pixel < Side ? 0
            : random.Next(30) == 0 ? double.NaN
            : 100 + random.Gaussian()
        );
        var flags = Plane(pixel =>
            pixel < Side ? 0
            : random.Next(20) == 0 ? random.Next(4)
            : 0
        );
        var weights = Plane(pixel => pixel >= Side && random.Next(25) == 0 ? 0 : 1);
        var file = FitsFiles.Of(
            FitsFiles.Image("SCI", [Side, Side], sky),
            FitsFiles.Image("MASK", [Side, Side], flags, "BIT1='DETECTED'"),
            FitsFiles.Image("WHT", [Side, Side], weights),
            FitsFiles.Image("THUMB", [3, 2], new double[6])
        );
        var used = Enumerable
            .Range(Side, Side * (Side - 1))
            .Count(at => sky[at] > 0 && flags[at] % 2 == 0 && weights[at] > 0);
        return (SettingsOf("fits", ("detect", reader == "sources" ? reader : null)), file, (Side * Side) + 6, used);
    }
}
