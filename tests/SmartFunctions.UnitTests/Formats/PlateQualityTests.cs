using MathNet.Numerics.Statistics;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.UnitTests.Formats.PlatePatternTests;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>An odd plate is mended or refused by name, and a sound one is not named.</summary>
public class PlateQualityTests
{
    private static readonly InputSettings Settings = SettingsOf("plates");

    private static readonly Dictionary<string, Func<MadePlate, MadePlate>> Faults = new()
    {
        ["failed controls"] = plate => plate with { Positives = -2 },
        ["turned round"] = plate => plate with { Source = (row, column) => (15 - row, 23 - column) },
        ["rows were reversed"] = plate => plate with { Source = (row, column) => (15 - row, column) },
        ["name may be wrong"] = plate => plate with { Holds = new(5) },
        ["clear hits"] = plate => plate with { Holds = new(77) },
        ["a patch"] = plate =>
            plate with
            {
                Pattern = (row, column) => row is > 4 and < 9 && column is > 4 and < 9 ? -9 : 0,
            },
        ["those controls failed"] = plate => plate with { Pattern = (_, column) => column == 0 ? 7 : 0 },
        ["whole rows or columns"] = plate => plate with { Pattern = (_, column) => column is > 2 and < 14 ? -9 : 0 },
    };

    public static TheoryData<string> Causes() => [.. Faults.Keys];

    [Theory]
    [MemberData(nameof(Causes))]
    public void An_odd_plate_is_refused_alone_and_can_be_left_out(string cause)
    {
        MadePlate[] plates =
        [
            .. MadePlate.Library(6, runs: 3).Select(plate => plate.Name == "P3-2" ? Faults[cause](plate) : plate),
        ];
        var (reader, file, _) = Read(plates);

        Assert.Equal(["P3-2"], Odd(reader));
        Assert.Equal("odd-plate", file.Warnings.Single().Code);
        Assert.Matches($"'P3-2'.*{cause}.*exclude to 'P3-2'", file.Warnings[0].Message);

        (reader, file, var rows) = Read(plates, Settings.With("exclude", "P3-2"));
        Assert.Empty(Codes(file));
        Assert.Equal((17, 17 * 352), (reader.Quality.Count, rows.Count));
        Assert.Contains(file.Account.Close("").LeftOut, some =>
            some.Count == 384 && some.Why.Contains("'P3-2'", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(6, 2, "true")]
    [InlineData(6, 2, "false")]
    [InlineData(6, 1, "true")]
    [InlineData(1, 2, "true")]
    [InlineData(1, 2, "false")]
    public void A_dead_plate_is_refused_alone_and_can_be_left_out(int count, int runs, string log)
    {
        MadePlate[] plates =
        [
            .. MadePlate
                .Library(count, runs)
                .Select(plate => plate with { HasControls = false })
                .Select(plate => plate.Name == "P1-1" ? Dead(plate) : plate),
        ];
        var settings = Settings.With("log", log);
        var (reader, file, _) = Read(plates, settings);

        Assert.Equal(["P1-1"], Odd(reader));
        Assert.Matches("'P1-1' reads .* times lower.*dead.*exclude to 'P1-1'", file.Warnings.Single().Message);
        Assert.Empty(Codes(Read(plates, settings.With("exclude", "P1-1")).File));
    }

    [Fact]
    public void A_dead_plate_that_is_alone_in_a_later_stage_is_refused()
    {
        var reader = ReaderOf(Settings, Read(MadePlate.Library(4)).Reader.Remember());
        Rows(reader, MadePlate.File([Dead(new(2, 2))]));

        Assert.Contains("dead", Assert.Single(reader.Quality).Reason, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.2, false, 1)]
    [InlineData(5, false, 1)]
    [InlineData(0.02, true, 1)]
    [InlineData(0.02, false, 2)]
    public void Another_gain_is_not_taken_for_a_dead_plate(double gain, bool hasControls, int runs)
    {
        var plates = MadePlate
            .Library(6, runs)
            .Select(plate => plate with { HasControls = hasControls, Gain = plate.Name == "P3-1" ? gain : 1 });

        Assert.Empty(Odd(Read(plates, Settings.With("log", "true")).Reader));
    }

    [Fact]
    public void Two_swapped_plates_are_named_with_the_replicates_that_could_be_swapped_instead()
    {
        var plates = MadePlate
            .Library(6, runs: 2)
            .Select(plate =>
                plate is { Run: 2, Compounds: 2 or 3 } ? plate with { Holds = new(5 - plate.Compounds) } : plate
            );
        Assert.Equal(["P2-1", "P2-2", "P3-1", "P3-2"], Odd(Read(plates).Reader));
    }

    [Fact]
    public void Plates_that_are_swapped_in_a_later_stage_are_refused()
    {
        var reader = ReaderOf(Settings, Read(MadePlate.Library(6)).Reader.Remember());
        Rows(
            reader,
            MadePlate.File(
                Enumerable.Range(1, 6).Select(at => new MadePlate(at, 2) { Holds = new(at is 2 or 3 ? 5 - at : at) })
            )
        );
        Assert.Equal(["P2-2", "P3-2"], Odd(reader));
    }

    [Fact]
    public void One_replicate_of_a_barcode_is_named_and_left_out_by_its_file()
    {
        InputFile[] Files() =>
            [
                .. MadePlate
                    .Library(4, runs: 2)
                    .Select(plate =>
                        plate with
                        {
                            Name = $"BC{plate.Compounds}000",
                            Positives = plate.Name == "P3-2" ? 0 : -15,
                        }
                    )
                    .GroupBy(plate => plate.Run, (run, plates) => MadePlate.File(plates, $"run{run}.csv")),
            ];
        var reader = ReaderOf(Settings);
        Rows(reader, Files());

        Assert.Equal(["run2:BC3000"], Odd(reader));
        Assert.Equal(7 * 352, Rows(ReaderOf(Settings.With("exclude", "run2:BC3000")), Files()).Count);
    }

    [Fact]
    public void A_plate_with_the_readings_of_another_is_refused() =>
        Assert.Equal(["P2-1", "again"], Odd(Read([.. MadePlate.Library(4), new(2) { Name = "again" }]).Reader));

    [Theory]
    [InlineData(6, 0.6, -8, true)]
    [InlineData(6, 0.35, -8, true)]
    [InlineData(6, 0.6, -4, true)]
    [InlineData(6, 0.6, -8, false)]
    [InlineData(1, 0.6, -8, true)]
    public void A_plate_full_of_actives_keeps_their_effects(int count, double share, double potency, bool hasControls)
    {
        var (reader, file, rows) = Read(
            MadePlate
                .Library(count)
                .Select(plate =>
                    plate.Compounds == 1
                        ? plate with
                        {
                            IsActive = MadePlate.Scattered(1, share),
                            Potency = potency,
                        }
                        : plate
                )
                .Select(plate => plate with { HasControls = hasControls })
        );

        Assert.Empty(Codes(file));
        Assert.Equal(["P1-1"], Odd(reader));
        Assert.Contains("full of actives", reader.Warnings.Single().Message, StringComparison.Ordinal);
        Assert.Equal(potency, ValuesOf(rows, "hit1").Average(), 0.7);
        Assert.Equal(0, ValuesOf(rows, "C1").Average(), 0.5);
    }

    [Fact]
    public void A_plate_full_of_actives_is_refused_if_neither_controls_nor_peers_give_its_level()
    {
        var plates = MadePlate
            .Library(6)
            .Select(plate => plate with { HasControls = false, Level = 5 * plate.Compounds })
            .Select(plate => plate.Compounds == 3 ? plate with { IsActive = MadePlate.Scattered(3, 0.6) } : plate);
        Assert.Matches("'P3-1' seems full of actives", Read(plates).File.Warnings.Single().Message);
    }

    [Fact]
    public void A_noisy_plate_counts_for_less_and_its_hits_keep_their_size()
    {
        var (reader, file, rows) = Read(
            MadePlate.Library(8).Select(plate => plate.Compounds == 1 ? plate with { Noise = 3 } : plate)
        );

        Assert.Empty(Codes(file));
        Assert.Equal(["P1-1"], Odd(reader));
        Assert.Equal(3, rows.Errors[..352].Average(error => (double)error), 0.4);
        Assert.Equal(-8, ValuesOf(rows, "hit1").Average(), 2.0);
    }

    [Fact]
    public void A_row_that_is_removed_from_one_plate_is_named()
    {
        var plates = MadePlate
            .Library(6)
            .Select(plate => plate with { Pattern = (row, _) => (plate.Compounds, row) == (3, 5) ? -6 : 0 });
        Assert.Matches("^Plate 'P3-1' has a stripe.* row F", Read(plates).Reader.Warnings.Single().Message);
    }

    [Fact]
    public void Sound_plates_are_not_named()
    {
        var (reader, _, _) = Read(MadePlate.Library(30, runs: 2));
        Assert.Empty(Odd(reader));
        Assert.InRange(reader.Quality.Select(row => row.Figures["agreement"]!.Value).Minimum(), 0.8, 1);
    }

    /// <summary>SMART_REPLICATIONS raises the number of subsets.</summary>
    [Fact]
    public void Random_subsets_of_real_plates_are_not_refused()
    {
        var runs = Array.ConvertAll([1, 2], run =>
            File.ReadAllLines(Repository.PublicData($"plates/kcviab-{run}.csv"))
        );
        var subsets = int.Parse(Environment.GetEnvironmentVariable("SMART_REPLICATIONS") ?? "8", null);
        List<string> refusals = [];
        for (var seed = 0; seed < subsets; seed++)
        {
            var random = Draws.From(37, seed);
            var drawn = Enumerable
                .Range(1, 57)
                .OrderBy(_ => random.NextDouble())
                .Take(2 + (int)(20 * random.NextDouble()));
            var names = drawn.Select(plate => $"{plate}").Append("plate").ToHashSet();
            InputFile[] files =
            [
                .. runs.Select(
                    (lines, run) =>
                        Text(string.Join('\n', lines.Where(line => names.Contains(line.Split(',')[0]))), $"{run}.csv")
                ),
            ];

            // The replicates come together, or as two stages.
            var reader = ReaderOf(Settings);
            Rows(reader, seed % 2 == 0 ? files : files[..1]);
            if (seed % 2 == 1)
            {
                Rows(ReaderOf(Settings, reader.Remember()), files[1]);
            }

            refusals.AddRange(files.SelectMany(file => file.Warnings).Take(1).Select(refusal => refusal.Message));
        }

        Assert.True(refusals.Count <= subsets / 50, string.Join('\n', refusals));
    }

    private static MadePlate Dead(MadePlate plate) => plate with { Gain = 0.02, Potency = 0, Positives = 0, Noise = 2 };

    private static string[] Odd(Input reader) =>
        [.. reader.Quality.Where(row => row.Reason is not null).Select(row => row.Name).Order(StringComparer.Ordinal)];

    private static (Input Reader, InputFile File, Rows Rows) Read(
        IEnumerable<MadePlate> plates,
        InputSettings? settings = null
    )
    {
        var reader = ReaderOf(settings ?? Settings);
        var file = MadePlate.File(plates);
        return (reader, file, Rows(reader, file));
    }
}
