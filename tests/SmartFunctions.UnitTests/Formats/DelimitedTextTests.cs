using System.Text;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Separators, quotes, thousands and encodings that could be misread.</summary>
public class DelimitedTextTests
{
    private static readonly Encoding Western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    [Theory]
    [InlineData("Probe;Signal (Mittel, korrigiert)\na;1,5\nb;2,25\n")]
    [InlineData("Probe\tSignal (Mittel, korrigiert)\na\t1,5\nb\t2,25\n")]
    [InlineData("Probe|Signal (Mittel, korrigiert)\na|1,5\nb|2,25\n")]
    [InlineData("Lauf 7, Montag\nProbe;Signal (Mittel, korrigiert)\na;1,5\nb;2,25\n")]
    [InlineData("Probe,Signal (mean; corrected)\na,1.5\nb,2.25\n")]
    [InlineData("\"Probe\",\"Signal; mean\"\na,1.5\nb,2.25\n")]
    [InlineData("Probe,Signal,places\na,1.5,1000|2000|3000\nb,2.25,4000|5000|6000\n")]
    public void The_rows_choose_the_separator_where_no_name_does(string text)
    {
        using var table = Table.Open(Text(text));
        var batch = table.Read([0], [1]).Single();
        Assert.Equal("Probe", table.Columns[0]);
        Assert.Equal(["a", "b"], batch.Ids[0].Names());
        Assert.Equal([1.5, 2.25], batch.Numbers[0]);
    }

    [Fact]
    public void Spaces_separate_decimal_commas() =>
        Assert.Equal([("a", 1.5), ("b", 2.25)], Values(Text("\"unit\" \"value\"\n\"a\" 1,5\n\"b\" 2,25\n")));

    [Fact]
    public void A_grid_without_column_numbers_is_not_split_at_its_decimal_commas() =>
        Assert.Equal(["1,5", "2,5", "3,5"], Sheet.Read(Text("1,5;2,5;3,5\n4,5;5,5;6,5"))[0].Rows[0]);

    [Theory]
    [InlineData("unit,value\na;1,5\nb;2,25\n", "also fit the separator ';'")]
    [InlineData("unit\tvalue\tnote\na\t1\t\"\nb\t2\tok\nc\t3\t\"\n", "row 2: a quote opens")]
    [InlineData("unit,value,note\na,1,ok\nb,2,\"\nc,3,\"\n", "row 3: a quote opens")]
    [InlineData("unit;note;value\r\na;\"long;1,5\r\nb;5\";2,5\r\n", "row 2: a quote opens")]
    [InlineData("unit|value\n\"a|1\nb|2\nc\"|3\n", "row 2: a quote opens")]
    [InlineData("unit,value,\"note\na,1,x\nb,2,5\"\nc,3,x\n", "row 1: a quote opens")]
    public void Rows_with_two_readings_are_objected_to_plain_or_gzipped(string text, string cause) =>
        Assert.All([Text(text), InputFile.Of("data.gz", Gzip(Encoding.UTF8.GetBytes(text)))], file =>
        {
            Values(file);
            Assert.Equal(["guessed-layout"], Codes(file));
            Assert.Contains(cause, file.Warnings[0].Message, StringComparison.Ordinal);
        });

    [Theory]
    [InlineData("unit,value,note\na,1,\"seen twice\nonce, then again, later\"\nb,2,\n")]
    [InlineData("unit,value,note\na,1,\"doses\n1, 2, 3\"\nb,2,5\" wide\n")]
    [InlineData("unit,note,value\na,\"one,two\nthree,four\",1\nb,x,2\n")]
    [InlineData("unit\tvalue\tnote\na\t1\t\"one\r\ntwo\"\nb\t2\tx\n")]
    [InlineData("unit,\"dose\n(mg)\",value\na,5,1\nb,5,2\n")]
    [InlineData("unit,value,\"a long\nname\"\na,1,x\nb,2,y\n")]
    public void A_note_of_several_lines_is_sound_and_its_lines_are_counted(string text)
    {
        var file = Text(text);
        Assert.Equal([("a", 1), ("b", 2)], Values(file));
        Assert.Empty(file.Warnings);
        Assert.Equal(1, file.Account.Close("").OtherLines.Single(lines => lines.Why == "within quotes").Count);
    }

    [Fact]
    public void Dashes_under_the_header_are_no_unit() =>
        Assert.Equal([("a", 1)], Values(Text("unit,value\n-,-\na,1\n")));

    [Fact]
    public void A_number_that_a_comma_cut_in_two_is_refused() =>
        AssertRefused(() => Values(Text("unit,value,note\na,845,\nb,1,229,\nc,707,\n")), "row 3", "'1,229'");

    [Theory]
    [InlineData("\t", "845 1.229 707")]
    [InlineData("|", "1.845 1.229 999")]
    [InlineData(",", "3 12 1.229 40 7 21")]
    [InlineData(" ", "-845 -1.229")]
    [InlineData("\t", "845 1229 12.290")]
    public void A_point_that_may_separate_thousands_is_refused(string separator, string cells) =>
        AssertRefused(() => Values(Column(separator, cells)), "is ambiguous", "decimalMark");

    [Fact]
    public void Users_with_three_places_are_thousands()
    {
        var file = Text("experiment|variant|metric|users|conversions\ne|a|m|12.345|1.229\ne|b|m|12.400|1.301");
        AssertRefused(() => Rows(ReaderOf(SettingsOf("ab-cumulative")), file), "row 2", "thousands");
    }

    [Theory]
    [InlineData("1.229 845.000 707.125")]
    [InlineData("1.229 0 12.125")]
    [InlineData("1.229 2 3")]
    [InlineData("1.229 845 0.125")]
    [InlineData("1.229 845 2500")]
    [InlineData("1.229 -9999 2.125")]
    public void Decimals_with_three_places_are_sound(string cells) =>
        Assert.Equal(1.229, Values(Column("\t", cells))[0].Value);

    [Theory]
    [InlineData("Zoë")]
    [InlineData("Müller")]
    [InlineData("5 µM")]
    [InlineData("è1 à2")]
    [InlineData("a\u00A0b")]
    [InlineData("Größe")]
    public void An_id_with_an_accent_or_two_is_the_same_in_every_encoding(string id)
    {
        var text = $"unit,value\n{id},1\n";
        byte[][] files =
        [
            Western.GetBytes(text),
            Encoding.UTF8.GetBytes(text),
            Encoding.Unicode.GetBytes("\uFEFF" + text),
        ];
        Assert.All(files, bytes => Assert.Equal([(id, 1)], Values(InputFile.Of("data", bytes))));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void UTF_8_is_known_wherever_the_first_block_ends(int shift)
    {
        var file = Text($"unit,value,note\nZoë,1,{new string('x', shift)}{new string('é', CsvTable.HeadBytes)}\n");
        Assert.Equal([("Zoë", 1)], Values(file));
    }

    [Fact]
    public void A_name_that_may_be_decoded_wrongly_is_refused()
    {
        byte[] mixed = [.. "unit,value,note\nZoë,1,"u8, 0xB5, .. "m\n"u8];
        AssertRefused(() => Values(InputFile.Of("data", mixed)), "row 2", "Save the file as UTF-8");
        AssertRefused(
            () => Values(InputFile.Of("data", Encoding.Unicode.GetBytes("unit,value\na,1\n"))),
            "byte order mark"
        );
    }

    [Theory]
    [InlineData("ARROW1\0\0", "Feather")]
    [InlineData("ORC\u0011\0\0", "ORC")]
    [InlineData("BZh91AY&SY", "bz2")]
    [InlineData("(\u00B5/\u00FD", "Zstandard")]
    public void Another_format_is_refused_by_its_name(string start, string name) =>
        AssertRefused(() => Values(InputFile.Of("data", Encoding.Latin1.GetBytes(start))), name, "not supported");

    [Fact]
    public void Text_may_start_as_another_format_does() =>
        Assert.Equal([("a", 1)], Values(Text("ORC1,unit,value\n5,a,1\n")));

    [Fact]
    public void The_row_in_which_pandas_names_its_index_is_no_unit() =>
        Assert.Equal([("a", 1), ("b", 2)], Values(Text(",value\n,mean\nunit,\na,1\nb,2\n")));

    private static InputFile Column(string separator, string cells) =>
        Text(
            $"unit{separator}value\n{string.Concat(cells.Split(' ').Select((cell, row) => $"g{row}{separator}{cell}\n"))}"
        );
}
