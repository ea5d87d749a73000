using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Nothing that a plate map says is lost in silence.</summary>
public class PlateMapColumnTests
{
    private static readonly InputSettings Settings = SettingsOf("plates");
    private static readonly string[][] Wells =
    [
        .. MadePlate.Csv(MadePlate.Library(3)).Split('\n').Skip(1).Select(line => line.Split(',')),
    ];

    [Fact]
    public void A_column_of_roles_is_known_by_its_cells()
    {
        var (reader, map) = Read("plate,well,Content,compound");
        Assert.Empty(Codes(map));
        Assert.Equal(3 * 32, reader.UnlistedControls.Length);
    }

    [Theory]
    [InlineData("plate,well,Content,compound", "Negative control N", "'Content' seems to mark controls")]
    [InlineData("plate,well,Content,compound", "max", "'Content' seems to mark controls")]
    [InlineData("plate,well,role,Molecule", "neg", "'Molecule' seems to name them")]
    public void A_column_that_seems_to_hold_the_roles_or_the_compounds_is_named(
        string header,
        string negative,
        string cause
    ) => Assert.Contains(cause, Read(header, negative).Map.Warnings.Single().Message, StringComparison.Ordinal);

    [Fact]
    public void A_mapped_plate_without_readings_is_refused_until_it_is_left_out()
    {
        var (reader, map) = Read("plate,well,role,compound", unread: "P2-1");
        Assert.Contains("exclude to 'P2-1'", map.Warnings.Single().Message, StringComparison.Ordinal);
        Assert.Equal("P2-1", reader.Quality.Single(row => row.Reason is not null).Name);

        (_, map) = Read("plate,well,role,compound", unread: "P2-1", settings: Settings.With("exclude", "P2*"));
        Assert.Empty(Codes(map));
    }

    private static (Input Reader, InputFile Map) Read(
        string header,
        string negative = "neg",
        string? unread = null,
        InputSettings? settings = null
    )
    {
        var mapped = Wells.Select(cells =>
            $"{cells[0]},{cells[1]},{(cells[2] == "neg" ? negative : cells[2])},{cells[3]}"
        );
        var read = Wells.Where(cells => cells[0] != unread).Select(cells => $"{cells[0]},{cells[1]},{cells[4]}");
        var map = Text(string.Join('\n', mapped.Prepend(header)), "map.csv");
        var reader = ReaderOf(settings ?? Settings);
        Rows(reader, Text(string.Join('\n', read.Prepend("plate,well,value"))), map);
        return (reader, map);
    }
}
