using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.Workspace;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>Whether 12.0 is the unit 12.</summary>
public sealed class IdSpellingTests : IDisposable
{
    private const int Units = 400;
    private const string Rolling = """{"noise": "gaussian", "rolling": true}""";

    private readonly Workspace work = new();
    private int files;

    [Theory]
    [InlineData("12.0 -3.0 0.0 DMSO", "12 -3 0 DMSO")]
    [InlineData("12.00 13 14,0", "12 13 14")]
    [InlineData("99999 1e+05 1.1e+07", "99999 100000 11000000")]
    [InlineData("1.0 1.5 2.0", "1.0 1.5 2.0")]
    [InlineData("1 1.0 1.1 1.10", "1 1.0 1.1 1.10")]
    [InlineData("1.0 1.0.1", "1.0 1.0.1")]
    [InlineData("007.0 v1.0 1.23457e+06 12345678901234567.0", "007.0 v1.0 1.23457e+06 12345678901234567.0")]
    public void Whole_floats_are_integers_unless_they_stand_among_decimals(string written, string read) =>
        Assert.Equal(
            read.Split(' '),
            Values(Text($"unit;value\n{string.Concat(written.Split(' ').Select(id => $"{id};1\n"))}"))
                .Select(row => row.Id)
        );

    [Theory]
    [InlineData("", ".0", Rolling)]
    [InlineData(".0", "", Rolling)]
    [InlineData(".0", ".0", Rolling)]
    [InlineData("", ".0", """{"noise": "gaussian"}""")]
    public async Task Stages_that_spell_their_ids_differently_have_the_same_units(
        string first,
        string second,
        string settings
    )
    {
        var experiment = await work.InitAsync(settings);
        (await SmartAsync("stage", experiment, Night(unit => $"{unit}{first}"))).Succeeded();
        (await SmartAsync("stage", experiment, Night(unit => $"{unit}{second}"))).Succeeded();
        var manifest = await ManifestAsync(experiment);
        Assert.Equal((2, Units), (manifest.ClosedStages, manifest.Counts.Units));
    }

    [Fact]
    public async Task Decimal_ids_stay_text_when_a_later_stage_has_only_the_whole_ones()
    {
        var experiment = await work.InitAsync(Rolling);
        (await SmartAsync("stage", experiment, Night(unit => $"{unit / 2.0:0.0}"))).Succeeded();
        (await SmartAsync("stage", experiment, Night(unit => $"{unit}.0", Units / 2))).Succeeded();
        var units = Result.Parse(await ResultsAsync(experiment)).Select(result => result.Unit);
        Assert.Equal(Enumerable.Range(0, Units).Select(unit => $"{unit / 2.0:0.0}").Order(), units.Order());
    }

    [Fact]
    public async Task Parts_that_disagree_on_the_spelling_are_refused()
    {
        var outcome = await SmartAsync(
            "stage",
            await work.InitAsync(),
            Night(unit => $"{unit}.0"),
            Night(unit => $"{unit / 2.0:0.0}")
        );
        Assert.Contains("the integer 12 or the text '12.0'", outcome.Messages, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(true, "12.0")]
    [InlineData(false, "12")]
    public void An_experiment_of_an_earlier_format_keeps_its_text_ids(bool textIds, string id)
    {
        var settings = SettingsOf("values");
        var spelling = Migration.SpellingOfIds(new Progress { TextIds = textIds }, settings.Kind);
        Assert.Equal(
            [id],
            Rows(ReaderOf(settings with { IdSpelling = spelling }), Text("unit,value\n12.0,1")).Ids.Names()
        );
    }

    [Fact]
    public void A_later_id_with_a_point_between_thousands_is_objected_to()
    {
        var file = Text("unit,value\n999,1\n1.000,1\n1.001,1");
        Rows(ReaderOf(SettingsOf("values") with { IdSpelling = IdSpelling.Integer }), file);
        Assert.Equal(["mixed-ids"], Codes(file));
    }

    [Fact]
    public void The_batches_of_two_parts_and_the_keys_of_a_test_are_matched_too()
    {
        var batches = ReaderOf(SettingsOf("values", ("columns.batch", "run")));
        Assert.Equal([7, 7], Rows(batches, Text("unit,value,run\na,1,7"), Text("unit,value,run\nb,1,7.0")).Batches);

        var test = Text("experiment,variant,metric,users,conversions\n12.0,2.0,m,200,30\n12.0,1.0,m,200,20");
        Assert.Equal(["12|2|m"], Rows(ReaderOf(SettingsOf("ab-cumulative", ("control", "1.0"))), test).Ids.Names());
    }

    public void Dispose() => work.Dispose();

    private string Night(Func<int, string> id, int units = Units)
    {
        var random = Draws.From(++files);
        var rows = Enumerable
            .Range(0, units)
            .Select(unit => $"{id(unit)},{random.Gaussian() + (unit % 20 == 0 ? 3 : 0)}");
        return work.Write($"night{files}.csv", string.Join('\n', rows.Prepend("unit,value")));
    }
}
