using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Tables as R, pandas and spreadsheets write them.</summary>
public sealed class ToolTableTests : IDisposable
{
    private readonly Workspace work = new();

    [Theory]
    [InlineData("value\tother\nA\t1.5\t7\nB\t2.5\t8\nC\t3.5\t9")]
    [InlineData("'value' 'other'\n'A' 1.5 7\n'B' 2.5 8\n'C' 3.5 9")]
    [InlineData("'value'\n'A' 1.5\n'B' 2.5\n'C' 3.5")]
    [InlineData("'','value'\n'A',1.5\n'B',2.5\n'C',3.5")]
    [InlineData("'';'value'\n'A';1,5\n'B';2,5\n'C';3,5")]
    [InlineData("'unit','value'\n'1','A',1.5\n'2','B',2.5\n'3','C',3.5")]
    [InlineData("unit\tvalue\tnote\n1\tA\t1.5\t\n2\tB\t2.5\t\n3\tC\t3.5\t")]
    [InlineData("unit,value,note\nA,1.5,x,\nB,2.5,y,\nC,3.5,z,")]
    [InlineData(",Unnamed: 0,value\n0,A,1.5\n1,B,2.5\n2,C,3.5")]
    [InlineData("...1,value\nA,1.5\nB,2.5\nC,3.5")]
    [InlineData("unit,value\n\u00A0A,1.5\nB\u200B,2.5\nC\u202F,3.5")]
    public void Row_names_and_invisible_spaces_give_the_right_ids(string text) =>
        Assert.Equal([("A", 1.5), ("B", 2.5), ("C", 3.5)], Values(Text(text.Replace('\'', '"'))));

    [Fact]
    public void Quoted_row_numbers_before_whole_ids_do_not_shift_the_columns() =>
        Assert.Equal(
            [("5001", 1.5), ("5002", 2.5)],
            Values(Text("\"unit\"\t\"value\"\t\"note\"\n\"1\"\t5001\t1.5\t\n\"2\"\t5002\t2.5\t\n"))
        );

    [Theory]
    [InlineData("unit\tvalue\tnote\n1\t5001\t1.5\t\n2\t5002\t2.5\t\n", "either the first is a row name")]
    [InlineData(",gene,value\n0,A,1.5\n1,B,2.5\n2,C,3.5", "row names only count the rows")]
    [InlineData("unit,value\nA,1,5\nB,2,5", "more fields than the header")]
    [InlineData("unit;value\nA;35,766", "decimalMark")]
    [InlineData("unit,value\nA,1\t2", @"'1\t2' is not a number")]
    public void What_could_be_misread_is_refused_with_its_remedy(string text, string words) =>
        AssertRefused(() => Values(Text(text)), words);

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void An_endless_line_is_refused_in_the_users_words(int row) =>
        AssertRefused(
            () =>
                Values(
                    Text($"{(row == 1 ? "" : "unit,value\na,1\n")}unit,value,\"{new string('x', 3 * Limits.LineChars)}")
                ),
            "longer than the limit"
        );

    [Theory]
    [InlineData("comma", 35.766)]
    [InlineData("point", 35_766)]
    public void The_decimal_mark_can_be_given(string mark, double value) =>
        Assert.Equal(
            [value],
            Rows(
                ReaderOf(SettingsReader.Read($$"""{"decimalMark": "{{mark}}"}""").Input),
                Text("unit;value\nA;35,766")
            ).Values
        );

    [Fact]
    public void An_error_that_is_missing_or_infinite_makes_its_value_missing() =>
        Assert.Equal(
            [1, double.NaN, double.NaN, double.NaN],
            Values(Text("unit,value,se\na,1,1\nb,2,Inf\nc,3,NA\nd,-Inf,")).Select(row => row.Value)
        );

    [Fact]
    public void Yes_and_no_may_be_words() =>
        Assert.Equal(
            [1, 0, 1, 0],
            Rows(
                ReaderOf(SettingsOf("values", ("noise", "yes-no"))),
                Text("unit,value\na,TRUE\nb,False\nc,yes\nd,N")
            ).Values
        );

    [Theory]
    [InlineData(false, "A")]
    [InlineData(true, "A\u00A0")]
    public async Task Parquet_ids_lose_a_non_breaking_space_unless_format_1_stored_it(bool keeps, string id)
    {
        var bytes = await ParquetExport.Writer.ToBytesAsync(
            new("unit", (string[])["A\u00A0"]),
            new("value", (double[])[1])
        );
        Assert.Equal(
            [id],
            Rows(ReaderOf(SettingsOf("values") with { KeepsIdSpaces = keeps }), InputFile.Of("x", bytes.ToArray()))
                .Ids.Names()
        );
    }

    [Fact]
    public void An_oversized_gzip_is_refused_before_any_row_is_parsed()
    {
        var file = InputFile.Of("x.gz", Gzip([.. "unit,value\n"u8, .. new byte[260 << 20]]));
        AssertRefused(() => Table.Open(file, "unit"), "expand past the limit");
    }

    [Fact]
    public async Task Replay_skips_text_and_row_numbers_and_says_so()
    {
        var random = Draws.From(1);
        var rows = Enumerable
            .Range(0, 500)
            .Select(unit => $"{unit},g{unit},gene {unit},{unit + 1},{random.Gaussian()},{random.Gaussian()}");
        var study = work.Write("study.csv", string.Join('\n', rows.Prepend("Unnamed: 0,unit,name,n,a,b")));
        var outcome = await Workspace.SmartAsync("replay", study, "--out", work.At("x"));
        Assert.Contains(
            "Repeats: a, b.\nSkipped: 'Unnamed: 0' (row names), 'name' (text), 'n' (row numbers).",
            outcome.Messages,
            StringComparison.Ordinal
        );
        Assert.Contains(
            ",is_signal",
            (await Workspace.ResultsAsync(work.At("x"))).Split('\n')[0],
            StringComparison.Ordinal
        );
    }

    public void Dispose() => work.Dispose();
}
