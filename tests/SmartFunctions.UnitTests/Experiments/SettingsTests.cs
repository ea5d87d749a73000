using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;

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
    [InlineData("""{"log": true}""", "only to input plates")]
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
        var stored = SettingsWriter.Write(SettingsReader.Read(json));
        Assert.Contains(part, stored, StringComparison.Ordinal);
        Assert.Equal(stored, SettingsWriter.Write(SettingsReader.Read(stored)));
    }

    [Fact]
    public void A_schedule_follows_its_time_zone_into_summer_time()
    {
        var schedule = new Schedule("0 6 * * *", "Europe/London");
        var saturday = schedule.NextAfter(new DateTimeOffset(2027, 3, 27, 0, 0, 0, TimeSpan.Zero));
        Assert.Equal((6, 5), (saturday.UtcDateTime.Hour, schedule.NextAfter(saturday).UtcDateTime.Hour));
    }
}
