using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Models;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>
/// A well's place passes for no effect, and what is left of it is an error that does not average away.
/// </summary>
public class PlatePatternTests
{
    private static readonly InputSettings Settings = SettingsOf("plates");

    private static readonly Dictionary<string, Func<int, int, double>> Patterns = new()
    {
        ["ring"] = (row, column) => row is 0 or 15 || column is 0 or 23 ? -8 : 0,
        ["slope"] = (row, column) => (0.2 * row) - (0.3 * column),
        ["dome"] = (row, column) => 16 * Math.Exp(-Math.Pow((row - 7.5) / 5, 2) - Math.Pow((column - 11.5) / 7, 2)),
        ["odd rows"] = (row, _) => -4 * (row % 2),
        ["one column"] = (_, column) => column == 9 ? -6 : 0,
    };

    public static TheoryData<string, bool> Cases() =>
        [.. from name in Patterns.Keys from onAll in (bool[])[true, false] select (name, onAll)];

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_pattern_is_removed_and_the_hits_keep_their_size(string pattern, bool isOnAll)
    {
        var plates = MadePlate
            .Library(6)
            .Select(plate => isOnAll || plate.Compounds == 3 ? plate with { Pattern = Patterns[pattern] } : plate);
        var file = MadePlate.File(plates);
        var rows = Rows(ReaderOf(Settings), file);

        Assert.Empty(Codes(file));
        Assert.InRange(MeansOf(rows, "C3").RootMeanSquare(), 0.9, 1.1);
        Assert.InRange(MeansOf(rows, "C3").MaximumAbsolute(), 0, 4.4);
        Assert.Equal(-8, ValuesOf(rows, "hit").Average(), 0.5);
    }

    [Fact]
    public void Plates_without_a_pattern_are_left_as_they_are()
    {
        double[] Read(InputSettings settings) => Rows(ReaderOf(settings), MadePlate.File(MadePlate.Library(10))).Values;
        var changes = Read(Settings).Zip(Read(Settings.With("bScore", false)), (one, other) => one - other);
        Assert.InRange(changes.RootMeanSquare(), 0, 0.1);
    }

    [Fact]
    public void A_well_that_fails_on_every_plate_is_no_hit()
    {
        var plates = MadePlate
            .Library(6)
            .Select(plate => plate with { Pattern = (row, column) => (row, column) == (4, 9) ? -9 : 0 });
        var rows = Rows(ReaderOf(Settings), MadePlate.File(plates));
        var there = rows.Ids.Names().Zip(rows.Values).Where(well => well.First is ['C', _, '-', '4', '-', '9']);
        Assert.InRange(there.Select(well => well.Second).MaximumAbsolute(), 0, 3);
    }

    /// <summary>The error is either the place's, or that of one well of one plate.</summary>
    [Theory]
    [InlineData(4, true, true)]
    [InlineData(4, false, true)]
    [InlineData(1, false, false)]
    public void An_error_that_three_readings_share_is_in_the_error_of_their_mean(
        int count,
        bool isOfPlace,
        bool hasControls
    )
    {
        var plates = MadePlate
            .Library(count, runs: 3)
            .Select(plate => Blank(plate, isOfPlace) with { HasControls = hasControls });
        Assert.InRange(MeansOf(Rows(ReaderOf(Settings), MadePlate.File(plates)), "C").RootMeanSquare(), 0.9, 1.1);
    }

    [Fact]
    public void A_well_that_is_read_again_in_a_later_stage_brings_only_its_news()
    {
        InputFile Run(int run) =>
            MadePlate.File(MadePlate.Library(4).Select(plate => Blank(new(plate.Compounds, run), isOfPlace: false)));
        var reader = ReaderOf(Settings);
        var first = Rows(reader, Run(1));
        var second = Rows(ReaderOf(Settings, reader.Remember()), Run(2));

        Assert.InRange(Correlation.Pearson(first.Values, second.Values), -0.1, 0.1);
        Assert.InRange(MeansOf(SmartFunctions.Formats.Rows.Concat([first, second]), "C").RootMeanSquare(), 0.9, 1.1);
    }

    [Fact]
    public void Replicates_without_a_shared_error_keep_their_whole_precision()
    {
        var rows = Rows(ReaderOf(Settings), MadePlate.File(MadePlate.Library(4, runs: 3)));
        Assert.InRange(rows.Errors.Average(error => (double)error), 0.97, 1.03);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_repacked_plate_full_of_hits_loses_the_librarys_pattern_only_if_it_has_it(bool hasPattern)
    {
        var reader = ReaderOf(Settings);
        Rows(
            reader,
            MadePlate.File(MadePlate.Library(6).Select(plate => plate with { Pattern = Patterns["odd rows"] }))
        );
        var packed = new MadePlate(9)
        {
            IsActive = MadePlate.Scattered(9, 0.7),
            Pattern = hasPattern ? Patterns["odd rows"] : (_, _) => 0,
        };
        var rows = Rows(ReaderOf(Settings, reader.Remember()), MadePlate.File([packed]));

        Assert.InRange(ValuesOf(rows, "C").RootMeanSquare(), 0.8, 1.3);
        Assert.Equal(-8, ValuesOf(rows, "hit").Average(), 0.7);
    }

    internal static IEnumerable<double> ValuesOf(Rows rows, string start) =>
        rows
            .Ids.Names()
            .Zip(rows.Values)
            .Where(row => row.First.StartsWith(start, StringComparison.Ordinal))
            .Select(row => row.Second);

    private static MadePlate Blank(MadePlate plate, bool isOfPlace) =>
        plate with
        {
            IsActive = (_, _) => false,
            Positives = -60,
            Pattern = (row, column) => 2 * Draws.From(99, isOfPlace ? 0 : plate.Compounds, row, column).Gaussian(),
        };

    /// <summary>Each compound's mean over its standard error, as the model sees them.</summary>
    private static double[] MeansOf(Rows rows, string start) =>
        [
            .. rows
                .Ids.Names()
                .Index()
                .Where(row => row.Item.StartsWith(start, StringComparison.Ordinal))
                .GroupBy(
                    row => row.Item,
                    row => new NoisyValue(rows.Values[row.Index], Math.Pow(rows.Errors[row.Index], 2))
                )
                .Select(values => NoisyValue.MeanOf([.. values]))
                .Select(mean => mean.Value / Math.Sqrt(mean.Variance)),
        ];
}
