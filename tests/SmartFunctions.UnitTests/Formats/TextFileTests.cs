using System.Text;
using CsCheck;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

public class TextFileTests
{
    private const string Clean = "unit,value\n007,1234.5\nZoë,-0.25\n12,\n";

    private static readonly (string, double)[] Expected = [("007", 1234.5), ("Zoë", -0.25), ("12", double.NaN)];

    [Theory]
    [InlineData(Clean)]
    [InlineData("\uFEFFUnit , VALUE \r\n007,1.2345E3\r\nZoë,−0.25\r\n12,NA")]
    [InlineData("unit\tvalue\r007\t1234.5\rZoë\t-.25\r12\tnull\r")]
    [InlineData("sep=;\nunit;value\n007;1.234,5\nZoë;-0,25\n12;#N/A\n;\n;\n")]
    [InlineData(
        "Screen 7, exported today\n\nnote,value,unit,\n\"a, b\",\"1,234.5\",007,\n\n,(0.25),Zoë,\n  \n,n/a,12,\n"
    )]
    [InlineData("\"unit\"; \"value\"\n\"007\"; \"1 234,5\"\n\"Zoë\"; \"-0,25\"\n12; \n")]
    [InlineData(Clean + "Total,1234.25\n")]
    public void A_file_as_people_save_it_gives_the_clean_rows(string text) =>
        Assert.Equal(Expected, Values(Text(text)));

    [Theory]
    [InlineData(1200, true)]
    [InlineData(1201, true)]
    [InlineData(12000, true)]
    [InlineData(1252, false)]
    public void Usual_encodings_give_the_clean_rows_plain_or_gzipped(int codePage, bool marked)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        byte[] bytes = [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)];
        Assert.Equal(Expected, Values(InputFile.Of("data", bytes)));
        Assert.Equal(Expected, Values(InputFile.Of("data", Gzip(bytes))));
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("unit,score\na,1\n", "no column 'value'. The columns are: 'unit', 'score'")]
    [InlineData("unit,value,Value\na,1,2\n", "2 columns are named 'value'")]
    [InlineData("title\nunit,value\na,1\n\n\nb,high\n", "row 6, column 'value': 'high' is not a number")]
    [InlineData("unit,value\na,1,5\n", "row 2: it has more fields")]
    [InlineData("unit,value\na,1\nb", "row 3: it has 1 field(s)")]
    [InlineData("unit,value\na,1\n\"b,2\nc,3\n", "row 3")]
    [InlineData("unit;value\na;1,234\nb;5,678\n", "'1,234' is ambiguous")]
    [InlineData("unit;value\na;1,5\nb;2.5\n", "decimal mark")]
    [InlineData("unit,value\n,1\n", "row 2: the unit id is missing")]
    [InlineData("unit,value\na,-inf\n", "row 2: the value of unit 'a' is infinite")]
    [InlineData("unit,value,se\na,1,0\n", "(se) of unit 'a' is zero")]
    [InlineData("unit,value,se\na,1,-inf\n", "is negative")]
    public void A_bad_or_ambiguous_file_is_refused_with_its_name_place_and_cause(string text, string cause) =>
        AssertRefused(() => Values(Text(text)), "data.csv: ", cause);

    [Fact]
    public void A_later_number_settles_an_ambiguous_one() =>
        Assert.Equal([("a", 1.234), ("b", 0.5)], Values(Text("unit;value\na;1,234\nb;0,5\n")));

    [Fact]
    public void Ids_in_an_undeclared_code_page_are_refused() =>
        AssertRefused(
            () =>
                Values(
                    InputFile.Of(
                        "data",
                        CodePagesEncodingProvider.Instance.GetEncoding(1251)!.GetBytes("unit,value\nпроба,1\n")
                    )
                ),
            "row 2",
            "UTF-8"
        );

    [Fact]
    public void A_truncated_gzip_is_refused()
    {
        var bytes = Gzip(
            Encoding.UTF8.GetBytes(
                "unit,value\n" + string.Concat(Enumerable.Range(0, 100_000).Select(unit => $"{unit},{unit % 97}\n"))
            )
        );
        AssertRefused(() => Values(InputFile.Of("data", bytes[..^2000])), "truncated");
    }

    [Fact]
    public void Input_past_a_limit_is_refused()
    {
        AssertRefused(
            () => Values(Text($"unit,value\n{new string('x', Limits.IdBytes + 1)},1\n")),
            "row 2",
            "limit of 1024 bytes"
        );
        AssertRefused(
            () => Values(Text($"unit,value\n{new string('x', 2 * Limits.LineChars)},1\n")),
            "longer than the limit"
        );
        AssertRefused(() => Values(new InputFile("huge", Limits.FileBytes + 1, () => Stream.Null)), "limit of 64 GiB");
        var member = Gzip(Encoding.UTF8.GetBytes($"a,1,{new string(' ', 500_000)}\n"));
        AssertRefused(
            () =>
                Values(
                    InputFile.Of(
                        "bomb",
                        [
                            .. Gzip("unit,value,note\n"u8.ToArray()),
                            .. Enumerable.Repeat(member, 600).SelectMany(bytes => bytes),
                        ]
                    )
                ),
            "expand past the limit"
        );
    }

    [Fact]
    public async Task Exported_ids_are_never_formulas_and_read_back_the_same()
    {
        string[] ids =
        [
            "=1+1",
            "-5",
            "-5a",
            "@x",
            "'=x",
            " a",
            "007",
            .. Seeded.Cases(Gen.String[Gen.Char["=+-@' \t\r\n\",;a1é"], 1, 6], 3000),
        ];
        var csv = (
            await CsvExport.Writer.ToBytesAsync(new("unit", ids), new("value", new double[ids.Length]))
        ).ToArray();
        Assert.Equal(ids, Values(InputFile.Of("export", csv)).Select(row => row.Id));
        Assert.All(ids.Select(SpreadsheetText.Guard), cell =>
            Assert.True(!"=+-@\t\r".Contains(cell[0], StringComparison.Ordinal) || long.TryParse(cell, out _), cell)
        );
    }

    [Fact]
    public void A_workbook_with_a_cover_sheet_and_a_title_gives_the_clean_rows() =>
        Assert.Equal(
            Expected,
            Values(
                Workbooks.Of(
                    [
                        ["Read me"],
                    ],
                    [
                        ["Screen 7"],
                        [],
                        ["Unit", "Value"],
                        ["007", 1234.5],
                        [],
                        ["Zoë", "-0,25"],
                        [12, "NA"],
                    ]
                )
            )
        );

    [Fact]
    public void A_workbook_with_two_sheets_of_measurements_is_ambiguous() =>
        AssertRefused(
            () =>
                Values(
                    Workbooks.Of(
                        [
                            ["unit", "value"],
                            ["a", 1],
                        ],
                        [
                            ["unit", "value"],
                            ["b", 2],
                        ]
                    )
                ),
            "'Sheet0' and 'Sheet1'"
        );
}
