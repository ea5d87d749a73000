using SmartFunctions.Formats;

namespace SmartFunctions.UnitTests.Formats;

public class SeriesCheckTests
{
    [Theory]
    [InlineData("concentration", "10;2.5;0.625", true)]
    [InlineData("Dose (uM)", "0;1;2", true)]
    [InlineData("logConc", "-7;-6;-5", true)]
    [InlineData("dose", "1 nM;1 uM;1 mM", true)]
    [InlineData("time_h", "1;2;3", true)]
    [InlineData("Timepoint", "T0;T1;T2", true)]
    [InlineData("day", "0;7;14", true)]
    [InlineData("concentration", "10;10;10", false)]
    [InlineData("concentration", "9.9;10;10.1", false)]
    [InlineData("replicate", "1;2;3", false)]
    [InlineData("plate", "1;10;100", false)]
    [InlineData("batch", "1;2;4", false)]
    [InlineData("day", "1;2;3", false)]
    [InlineData("day", "20240101;20240108;20240115", false)]
    [InlineData("date", "2024-01-01;2024-01-08;2024-02-01", false)]
    [InlineData("time", "2024-01-01 10:00;2024-01-08 11:00;2024-02-01 09:00", false)]
    [InlineData("time", "10:00;11:30;12:15", false)]
    public void Only_doses_and_times_are_no_replicates(string column, string levels, bool isRefused)
    {
        var file = TableOf(column, levels.Split(';'));
        Reading.Values(file);
        Assert.Equal(isRefused, Reading.Codes(file).Contains("not-replicates"));
    }

    [Fact]
    public void A_file_for_each_dose_is_a_series_too()
    {
        InputFile[] files = [TableOf("dose", "1"), TableOf("dose", "10")];
        Reading.Rows(ReaderOf(SettingsOf("values")), files);
        Assert.Contains("not-replicates", Reading.Codes(files[1]));
    }

    [Theory]
    [InlineData("PUBCHEM_SID", "901")]
    [InlineData("PUBCHEM_RESULT_TAG", "1")]
    public void PubChems_rows_that_describe_the_columns_are_no_units(string unit, string first)
    {
        var file = Reading.Text(
            "PUBCHEM_RESULT_TAG,PUBCHEM_SID,Inhibition\nRESULT_TYPE,,FLOAT\nRESULT_UNIT,,PERCENT\n"
                + "RESULT_IS_ACTIVE_CONCENTRATION,,TRUE\nRESULT_ATTR_CONC_MICROMOL,,10\n1,901,3.5\n"
        );
        Assert.Equal([(first, 3.5)], Reading.Values(file, unit, "Inhibition"));
    }

    private static InputFile TableOf(string column, params string[] levels)
    {
        var rows = levels.SelectMany(
            (level, at) => Enumerable.Range(0, 20).Select(unit => $"u{unit},{level},{unit - at}.{at}1\n")
        );
        return Reading.Text($"unit,{column},value\n{string.Concat(rows)}");
    }
}
