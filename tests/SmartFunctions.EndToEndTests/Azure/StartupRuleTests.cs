using SmartFunctions.StandInHost;

namespace SmartFunctions.EndToEndTests.Azure;

public class StartupRuleTests
{
    private static readonly Bindings Timer = new("timer", "timerTrigger", "In", Schedule: "%SCHEDULE%");
    private static readonly Bindings Http = new("request", "httpTrigger", "In", Route: "things", Methods: ["get"]);

    [Fact]
    public void Names_triggers_and_settings_are_checked()
    {
        Assert.Empty(Faults(("Sweep", [Timer]), ("Get", [Http]), ("Put", [Http with { Methods = ["put"] }])));
        Assert.Equal(["Sweep: the binding name _ is not valid"], Faults(("Sweep", [Timer with { Name = "_" }])));
        Assert.Equal(["Host: the function's name is not valid"], Faults(("Host", [Timer])));
        Assert.Equal(["two functions are named a"], Faults(("a", [Timer]), ("A", [Timer])));
        Assert.Equal(
            ["A: it must have exactly one trigger", "A: two bindings are named timer"],
            Faults(("A", [Timer, Timer]))
        );
        Assert.Equal(["A: the setting OTHER does not resolve"], Faults(("A", [Timer with { Schedule = "%OTHER%" }])));
        Assert.Equal(
            ["A: the connection Other does not resolve"],
            Faults(("A", [Timer with { Connection = "Other" }]))
        );
    }

    [Fact]
    public void Routes_may_neither_clash_nor_be_the_hosts()
    {
        Assert.Equal(
            ["B: its route conflicts with that of A"],
            Faults(("A", [Http]), ("B", [Http with { Route = "/Things", Methods = null }]))
        );
        Assert.Equal(["A: its route is reserved for the host"], Faults(("A", [Http with { Route = "admin/things" }])));
    }

    [Theory]
    [InlineData("version", "1.0")]
    [InlineData("functionTimeout", "00:00:00")]
    [InlineData("extensions:durableTask:hubName", "smart-functions")]
    [InlineData("durableTask:hubName", "Smart")]
    public void A_wrong_host_json_is_named(string key, string value)
    {
        var hostJson = HostJson();
        hostJson[key] = value;
        Assert.StartsWith(
            "host.json: ",
            Assert.Single(StartupRules.Faults([], hostJson, _ => null)),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task The_stand_in_does_not_start_without_a_setting_that_a_binding_names()
    {
        await using var app = new PublishedApp { Sweep = null };
        var refusal = await Assert.ThrowsAsync<InvalidOperationException>(() => app.InitializeAsync().AsTask());
        Assert.Contains(
            "Sweep: the setting SMART_SWEEP_SCHEDULE does not resolve",
            refusal.Message,
            StringComparison.Ordinal
        );
    }

    private static IConfigurationRoot HostJson() =>
        new ConfigurationBuilder().AddJsonFile(Repository.At("host.json")).Build();

    private static IEnumerable<string> Faults(params (string, Bindings[])[] functions) =>
        StartupRules.Faults(functions, HostJson(), name => name is "SCHEDULE" or "AzureWebJobsStorage" ? "set" : null);
}
