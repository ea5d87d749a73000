using SmartFunctions.Inputs.Plates;
using SmartFunctions.Studies.Simulation;
using SmartFunctions.UnitTests.Formats;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>A well's reading goes to the compound that was in it, on the scale that suits it.</summary>
public sealed class PlateIdentityTests : IDisposable
{
    private const string Settings = """{"input": "plates", "direction": "down", "maxStages": 2, "maxRepeats": 4}""";

    private static readonly Place[] Library =
    [
        .. from plate in Enumerable.Range(1, 4)
        from row in Enumerable.Range(0, 16)
        from column in Enumerable.Range(0, 24)
        select new Place($"Plate {plate}", Well.NameOf(row, column), column < 2 ? "" : $"C{plate}-{row}-{column}"),
    ];

    private readonly Workspace work = new();

    public void Dispose() => work.Dispose();

    [Fact]
    public async Task Plates_that_were_repacked_under_the_readers_own_names_are_refused()
    {
        var experiment = await StartAsync();
        var map = await MapAsync(experiment);
        var counted = map.Select(well => well with { Plate = $"Plate {int.Parse(well.Plate[3..], null)}" });

        var refusal = (await SmartAsync("stage", experiment, Read(counted, 2))).Refused();
        Assert.Matches("map of an earlier stage.*'S2-01'", refusal);
        (await SmartAsync("stage", experiment, Read(map, 2))).Succeeded();
        await AssertFindsTheActivesAsync(experiment);
    }

    [Fact]
    public async Task A_repacked_plate_that_is_read_again_in_the_next_stage_keeps_its_map()
    {
        var experiment = await StartAsync();
        (await SmartAsync("amend", experiment, "--max-stages", "3", "--max-repeats", "2")).Succeeded();
        var map = await MapAsync(experiment);
        (await SmartAsync("stage", experiment, Read(map, 2))).Succeeded();
        (await SmartAsync("stage", experiment, Read(map, 3))).Succeeded();
        await AssertFindsTheActivesAsync(experiment);
    }

    [Theory]
    [InlineData("none", "'Plate 2', have no readings")]
    [InlineData("different", "no plate map")]
    public async Task Different_plates_under_the_first_ones_label_are_not_its_replicates(string meaning, string cause)
    {
        var experiment = await work.InitAsync(Settings);
        (await SmartAsync("amend", experiment, "--same-plate-label", meaning)).Succeeded();
        var files = Library
            .GroupBy(well => well.Plate)
            .Select((plate, at) => Read(plate.Select(well => well with { Plate = "Plate 1" }), at));
        Assert.Contains(
            cause,
            (await SmartAsync(["stage", experiment, WriteLibrary(), .. files])).Refused(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_plate_under_the_name_of_another_that_is_filled_otherwise_is_refused()
    {
        var experiment = await StartAsync();
        var map = await MapAsync(experiment);
        var swapped = map.Select(well =>
            well with
            {
                Plate = well.Plate switch
                {
                    "S2-01" => "S2-03",
                    "S2-03" => "S2-01",
                    var own => own,
                },
            }
        );
        Assert.Contains(
            "outside its map",
            (await SmartAsync("stage", experiment, Read(swapped, 2))).Refused(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Library_plates_that_are_read_again_are_known_by_their_hits()
    {
        var experiment = await StartAsync();
        var outcome = await SmartAsync("stage", experiment, Read(Library.Where(well => well.Plate != "Plate 1"), 2));
        Assert.Contains("read again", outcome.Messages, StringComparison.Ordinal);
    }

    [Fact]
    public async Task No_correction_gives_a_well_of_an_issued_map_to_another_compound()
    {
        var experiment = await StartAsync();
        var first = await MapAsync(experiment);
        var issued = first.ToDictionary(well => (well.Plate, well.Well), well => well.Compound);
        string[][] corrections =
        [
            ["amend", experiment, "--max-stages", "4"],
            ["retire", experiment, "C1-3-*"],
            ["amend", experiment, "--max-stages", "2", "--max-repeats", "8"],
            ["undo", experiment, "--yes"],
            ["stage", experiment, work.At("library.csv"), Read(Library, 7)],
        ];
        foreach (var correction in corrections)
        {
            (await SmartAsync(correction)).Succeeded();
            foreach (var well in correction[0] == "undo" ? [] : await MapAsync(experiment))
            {
                issued.TryAdd((well.Plate, well.Well), well.Compound);
                Assert.Equal(issued[(well.Plate, well.Well)], well.Compound);
            }
        }

        Assert.True(issued.Count > first.Length);
        (
            await SmartAsync(
                "stage",
                experiment,
                Read(issued.Select(well => new Place(well.Key.Plate, well.Key.Well, well.Value)), 2)
            )
        ).Succeeded();
        await AssertFindsTheActivesAsync(experiment);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Logs_are_taken_where_the_noise_multiplies(bool multiplies)
    {
        async Task<string> RunAsync(params string[] flags)
        {
            var experiment = work.At($"e{flags.Length}");
            (await SmartAsync(["init", experiment, "--input", "plates", "--max-stages", "1", .. flags])).Succeeded();
            var readings = Read(Library, 1, z => multiplies ? 1000 * Math.Exp(0.4 * z) : 1000 + (120 * z));
            (await SmartAsync("stage", experiment, WriteLibrary(), readings)).Succeeded();
            return await ResultsAsync(experiment);
        }

        Assert.Equal(await RunAsync("--log", multiplies ? "true" : "false"), await RunAsync());
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 2)]
    public async Task Files_with_the_same_labels_are_replicates_only_if_their_hits_agree(bool areSame, int code)
    {
        string File(string name, int shift) =>
            work.Write(
                name,
                Csv("plate,well,role,value", Library, (well, at) =>
                    $"{well.Plate},{well.Well},{RoleOf(well)},{1000 + (50 * ZOf(well.Compound is "" ? "" : $"{well.Compound}{shift}", at + name.Length * 10_000))}"
                )
            );
        var experiment = await work.InitAsync(Settings);
        Assert.Equal(
            code,
            (await SmartAsync("stage", experiment, File("a.csv", 0), File("bb.csv", areSame ? 0 : 1))).Code
        );
    }

    [Fact]
    public async Task Sheets_that_may_be_readouts_are_refused_until_one_is_named()
    {
        static object[][] Sheet(int readout) =>
            [.. PlateText.Grid(readout).Split('\n').Select(line => line.Split(',').Cast<object>().ToArray())];
        using var bytes = new MemoryStream();
        Workbooks.Named(["OD450", "OD600"], Sheet(1), Sheet(2)).Open().CopyTo(bytes);
        string[] files = [work.Write("plate.xlsx", bytes.ToArray()), work.Write("map.csv", PlateText.Map)];

        var experiment = await work.InitAsync("""{"input": "plates"}""");
        Assert.Contains(
            "readouts of one plate",
            (await SmartAsync(["stage", experiment, .. files])).Refused(),
            StringComparison.Ordinal
        );
        (await SmartAsync("amend", experiment, "--value-column", "OD600")).Succeeded();
        (await SmartAsync(["stage", experiment, .. files])).Succeeded();
        Assert.Equal(88, (await ManifestAsync(experiment)).Counts.Units);
    }

    private static bool IsActive(string compound) =>
        compound is not "" && Draws.From([.. compound.Select(letter => (long)letter)]).NextDouble() < 0.04;

    private static double ZOf(string compound, int seed) => (IsActive(compound) ? -4 : 0) + Draws.From(seed).Gaussian();

    private static string RoleOf(Place well) => well.Compound is "" ? "neg" : "sample";

    private static string Csv(string header, IEnumerable<Place> wells, Func<Place, int, string> row) =>
        string.Join('\n', wells.Select(row).Prepend(header));

    private static async Task<Place[]> MapAsync(string experiment) =>
        [
            .. (await SmartAsync("export", experiment, "plate-map.csv"))
                .Succeeded()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Skip(1)
                .Select(line => line.Split(','))
                .Select(cells => new Place(cells[0], cells[1], cells[3])),
        ];

    private static async Task AssertFindsTheActivesAsync(string experiment)
    {
        var hits = Result
            .Parse(await ResultsAsync(experiment))
            .Where(row => row.Decision == "signal")
            .ToLookup(row => IsActive(row.Unit));
        var actives = Library.Count(well => IsActive(well.Compound));
        Assert.InRange(hits[true].Count(), 0.9 * actives, actives);
        Assert.InRange(hits[false].Count(), 0, 0.1 * actives);
    }

    private async Task<string> StartAsync()
    {
        var experiment = await work.InitAsync(Settings);
        (await SmartAsync("stage", experiment, WriteLibrary(), Read(Library, 1))).Succeeded();
        return experiment;
    }

    private string WriteLibrary() =>
        work.Write(
            "library.csv",
            Csv("plate,well,role,compound", Library, (well, _) =>
                $"{well.Plate},{well.Well},{RoleOf(well)},{well.Compound}"
            )
        );

    /// <summary>What a reader writes, which knows no compounds.</summary>
    private string Read(IEnumerable<Place> wells, int run, Func<double, double>? reading = null) =>
        work.Write(
            $"{Guid.NewGuid():N}.csv",
            Csv("plate,well,value", wells, (well, at) =>
                $"{well.Plate},{well.Well},{(reading ?? (z => 1000 + (50 * z)))(ZOf(well.Compound, (100_000 * run) + at)):F1}"
            )
        );

    private sealed record Place(string Plate, string Well, string Compound);
}
