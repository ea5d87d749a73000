using System.Text;
using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.UnitTests.Experiments;

public class SettingsTests
{
    [Theory]
    [InlineData("""{"alhpa": 0.1}""", "unknown setting 'alhpa'. Did you mean 'alpha'?")]
    [InlineData("""{"columns": {"units": "id"}}""", "Did you mean 'columns.unit'?")]
    [InlineData("""{"direction": "upp"}""", "Did you mean 'up'?")]
    [InlineData("""{"alpha": 5}""", "alpha must be above 0")]
    [InlineData("""{"alpha": 0.1, "alpha": 0.2}""", "not valid JSON")]
    [InlineData("{\n\"alpha\": }", "at line 2")]
    [InlineData("{\"columns\": {\"unit\": \"g\uFFFDne\"}}", "not valid UTF-8")]
    [InlineData("[]", "one JSON object")]
    [InlineData("""{"maxStages": 2.5}""", "whole number")]
    [InlineData("""{"null": {"mean": 0}}""", "both null.mean and null.sd")]
    [InlineData("""{"null": 0}""", "an object with the keys mean, sd")]
    [InlineData("""{"method": "oracle"}""", "needs a prior")]
    [InlineData("""{"close": {"schedule": "daily"}}""", "not a cron expression")]
    [InlineData("""{"close": {"schedule": "0 6 * * *", "timeZone": "Mars/Olympus"}}""", "not a time zone")]
    [InlineData("""{"webhook": "file:///hook"}""", "http or https")]
    [InlineData("""{"log": true}""", "only to input samples and plates")]
    [InlineData("""{"formatVersion": 5}""", "Upgrade SmartFunctions")]
    public void A_wrong_setting_is_named(string json, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => SettingsReader.Read(json)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData(
        """{"method": "oracle", "prior": {"pi": 0.1, "atoms": [2, 3], "weights": [1, 2]}, "null": {"mean": 1, "sd": 2}, "budget": 9000000000}""",
        "9000000000"
    )]
    [InlineData(
        """{"close": {"schedule": "0 6 * * *", "timeZone": "Europe/London"}, /* daily */ "columns": {"unit": "gène"},}""",
        "Europe/London"
    )]
    [InlineData("""{"input": "ab-cumulative", "null": null}""", "\"null\": null")]
    [InlineData("""{"input": "ab-cumulative"}""", "\"minEffect\": 0.5")]
    public void Stored_settings_read_back_the_same(string json, string part)
    {
        var stored = Stored(SettingsReader.Read(json));
        Assert.Contains(part, stored, StringComparison.Ordinal);
        Assert.Equal(stored, Stored(SettingsReader.Read(stored)));
    }

    [Fact]
    public void Every_property_of_the_librarys_settings_is_declared_with_its_default()
    {
        var declared = StatisticalSettings.All.Select(setting => setting.Key.Split('.')[0]).Distinct();
        var properties = typeof(ScreenSettings)
            .GetProperties()
            .Select(property => JsonNamingPolicy.CamelCase.ConvertName(property.Name));
        Assert.Equal(properties.Order(), declared.Order());
        Assert.Equal(new ScreenSettings(), SettingsReader.Read("{}").Screen);
    }

    [Fact]
    public void Kinds_that_share_a_key_share_its_declaration() =>
        Assert.All(Kinds.All.SelectMany(kind => kind.Settings).GroupBy(setting => setting.Key), same =>
            Assert.Single(same.Distinct())
        );

    [Theory]
    [InlineData("""{"input": "fits"}""", """{"detect": "sources"}""", """{"input": "fits", "detect": "sources"}""")]
    [InlineData("""{"input": "fits", "detect": "sources"}""", """{"detect": "none"}""", """{"input": "fits"}""")]
    [InlineData(
        """{"input": "ab-cumulative"}""",
        """{"minLift": 0.02}""",
        """{"input": "ab-cumulative", "minLift": 0.02}"""
    )]
    [InlineData(
        """{"input": "ab-cumulative", "minEffect": 0.5}""",
        """{"minLift": 0.02}""",
        """{"input": "ab-cumulative", "minEffect": 0.5, "minLift": 0.02}"""
    )]
    [InlineData("{}", """{"columns": {"trials": "n"}}""", """{"columns": {"trials": "n"}}""")]
    [InlineData("""{"minEffect": 2}""", """{"minDifference": 1}""", """{"minDifference": 1}""")]
    [InlineData(
        """{"close": "manual"}""",
        """{"close": {"schedule": "0 6 * * *"}}""",
        """{"close": {"schedule": "0 6 * * *"}}"""
    )]
    public async Task An_amendment_before_stage_1_stores_what_init_would_have(
        string first,
        string change,
        string direct
    )
    {
        using var work = new Workspace();
        (await Workspace.SmartAsync("init", work.At("a"), "--config", work.Write("first.json", first))).Succeeded();
        (await Workspace.SmartAsync("amend", work.At("a"), "--config", work.Write("change.json", change))).Succeeded();

        Assert.Equal(Stored(SettingsReader.Read(direct)), File.ReadAllText(work.At("a/experiment.json")));
        (await Workspace.SmartAsync("copy", work.At("a"), work.At("a.zip"))).Succeeded();
        File.AppendAllText(work.At("a/experiment.json"), " ");
        Assert.Contains(
            "experiment.json is damaged",
            (await Workspace.SmartAsync("verify", work.At("a"))).Messages,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_value_that_was_edited_in_a_stored_file_counts_as_given()
    {
        var edited = Stored(SettingsReader.Read("""{"input": "ab-cumulative"}"""))
            .Replace("\"minEffect\": 0.5", "\"minEffect\": 0.7", StringComparison.Ordinal);
        Assert.Equal(0.7, SettingsReader.Read(edited).With(("minLift", "0.02")).Screen.MinEffect);
    }

    [Fact]
    public void The_defaults_that_format_3_stored_are_derived_again()
    {
        var stored = SettingsReader.Read(
            """{"formatVersion": 3, "input": "fits", "noise": "learned", "direction": "both", "null": null, "alpha": 0.1, "log": false}"""
        );
        var screen = stored.With(("detect", "sources")).Screen;
        Assert.Equal(
            (Noise.Gaussian, Direction.Up, new NullDistribution(0, 1), 0.1),
            (screen.Noise, screen.Direction, screen.Null, screen.Alpha)
        );
    }

    [Fact]
    public void A_schedule_follows_its_time_zone_into_summer_time()
    {
        var schedule = new Schedule("0 6 * * *", "Europe/London");
        var saturday = schedule.NextAfter(new DateTimeOffset(2027, 3, 27, 0, 0, 0, TimeSpan.Zero));
        Assert.Equal((6, 5), (saturday.UtcDateTime.Hour, schedule.NextAfter(saturday).UtcDateTime.Hour));
    }

    private static string Stored(ExperimentSettings settings) => Encoding.UTF8.GetString(SettingsJson.Write(settings));
}
