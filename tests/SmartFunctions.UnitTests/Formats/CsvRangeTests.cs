using System.Text;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Values;

namespace SmartFunctions.UnitTests.Formats;

public class CsvRangeTests
{
    /// <summary>Enough for three ranges or more.</summary>
    private const int Rows = 600_000;

    private static readonly ValuesInput Input = new(SettingsOf("values"));

    [Theory]
    [InlineData("utf-8", "\n", "plain")]
    [InlineData("utf-8", "\r", "\"\"")]
    [InlineData("utf-8", "\r\n", "\"one\r\nu9,9,two\"")]
    [InlineData("utf-8", "\n", "\"\nu9,9,\"\"\n\"")]
    [InlineData("utf-8", "\n", "\"\nu9,9,\n\"")]
    [InlineData("utf-16", "\r\n", "\"\u0A22\u220A\nu9,9,x\"")]
    [InlineData("utf-16BE", "\n", "\u0A0A\u2222")]
    [InlineData("utf-32", "\n", "é")]
    public void Ranges_give_each_row_once_whatever_the_encoding_and_the_quotes(string encoding, string end, string note)
    {
        var file = Csv(row => $"u{row},{row % 97},{note}", end, encoding);
        var rows = SmartFunctions.Formats.Rows.Concat(ByRange(file));
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => $"u{row}"), rows.Ids.Names());
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => row % 97.0), rows.Values);
    }

    [Fact]
    public void Ranges_share_the_work_even_when_every_row_has_a_quoted_break()
    {
        var file = Csv(row => $"u{row},1,\"a\nb\"");
        Assert.InRange(Input.Read([new Slice(file, 0..1)]).Sum(rows => rows.Count), 1, Rows / 2);
    }

    [Fact]
    public void An_error_in_a_late_range_names_its_row_in_the_file() =>
        Reading.AssertRefused(
            () => ByRange(Csv(row => $"u{row},{(row == 555_555 ? "oops" : "1")},\"a\nb\"")),
            "row 555557,",
            "oops"
        );

    [Fact]
    public void A_late_range_reads_the_decimal_mark_that_the_first_rows_showed()
    {
        var rows = ByRange(Csv(row => $"u{row},\"{(row == 0 ? "0,5" : "1,250")}\",x"));
        Assert.Equal(1.25, rows[^1].Values[^1]);
    }

    [Fact]
    public void Stray_quotes_around_the_start_of_a_range_are_objected_to()
    {
        var file = Csv(row => $"u{row},1,{(row % 30_000 is 100 or 29_999 ? '"' : 'x')}");
        ByRange(file);
        Assert.Contains("row 102: a quote opens", file.Warnings[0].Message, StringComparison.Ordinal);
    }

    private static List<Rows> ByRange(InputFile file)
    {
        var ranges = Input.Examine(file).Groups.Length;
        Assert.InRange(ranges, 3, 100);
        return [.. Enumerable.Range(0, ranges).SelectMany(range => Input.Read([new Slice(file, range..(range + 1))]))];
    }

    private static InputFile Csv(Func<int, string> row, string end = "\n", string encoding = "utf-8") =>
        InputFile.Of(
            "large.csv",
            Encoding
                .GetEncoding(encoding)
                .GetBytes($"\uFEFFunit,value,note{end}{string.Join(end, Enumerable.Range(0, Rows).Select(row))}{end}")
        );
}
