using System.Reflection;
using System.Text.Json;
using System.Text.RegularExpressions;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Workflow;
using SmartFunctions.Workflow.Orchestration;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.EndToEndTests.Azure;

public partial class InfrastructureTests
{
    private static readonly Lazy<Task<JsonElement[]>> Main = new(() => CompileAsync("main"));
    private static readonly JsonElement Host = JsonElement.Parse(File.ReadAllText(Repository.At("host.json")));
    private static readonly string Functions = File.ReadAllText(
        Repository.At($"src/SmartFunctions.App/bin/{Repository.Configuration}/net10.0/functions.metadata")
    );

    /// <summary>Bicep reports even a wrong type as a warning with exit code 0, so any message fails.</summary>
    [Theory]
    [InlineData("main")]
    [InlineData("events")]
    public async Task The_templates_lint_without_a_message(string name) =>
        Assert.Equal(
            new Outcome(0, "", ""),
            await BicepAsync("lint", Repository.At($"infra/{name}.bicep"), "--no-restore")
        );

    [Fact]
    public async Task The_app_gets_every_setting_that_it_reads()
    {
        var given = (await OfTypeAsync("Microsoft.Web/sites/config"))
            .Single()
            .GetProperty("properties")
            .EnumerateObject()
            .Select(setting => setting.Name)
            .ToHashSet();
        var read = SettingName()
            .Matches(File.ReadAllText(Repository.At("src/SmartFunctions.App/Program.cs")) + Functions)
            .Select(match => match.Groups["name"].Value.Replace(":", "__", StringComparison.Ordinal))
            .ToHashSet();
        Assert.Contains("SMART_SWEEP_SCHEDULE", read);

        // The bare connection string is for local runs, and would need a shared key.
        Assert.True(read.Remove("AzureWebJobsStorage") && !given.Contains("AzureWebJobsStorage"));
        Assert.Subset(
            given,
            read.Concat([
                    WorkflowOptions.AllowListSetting,
                    WorkflowOptions.SecretSetting,
                    WorkflowOptions.OldSecretSetting,
                ])
                .ToHashSet()
        );
        Assert.False(
            (await OfTypeAsync("Microsoft.Storage/storageAccounts"))
                .Single()
                .GetProperty("properties")
                .GetProperty("allowSharedKeyAccess")
                .GetBoolean()
        );
    }

    [Fact]
    public async Task The_containers_the_queue_and_the_subscription_are_the_apps()
    {
        var names = string.Concat((await Main.Value).Select(resource => resource.GetProperty("name")));
        Assert.All(
            [ExperimentStorage.InboxContainer, ExperimentStorage.ExperimentsContainer, Wakeups.CloseQueue],
            name => Assert.Contains($"'{name}')]", names, StringComparison.Ordinal)
        );
        var trigger = JsonElement
            .Parse(Functions)
            .EnumerateArray()
            .Single(function => function.GetProperty("bindings")[0].GetProperty("type").GetString() == "blobTrigger");
        var subscription = (await CompileAsync("events")).Single().GetProperty("properties");
        Assert.Contains(
            $"functionName=Host.Functions.{trigger.GetProperty("name")}&",
            subscription.GetProperty("destination").ToString(),
            StringComparison.Ordinal
        );
        Assert.EndsWith(
            $"/containers/{trigger.GetProperty("bindings")[0].GetProperty("path").GetString()!.Split('{')[0]}",
            subscription.GetProperty("filter").GetProperty("subjectBeginsWith").GetString(),
            StringComparison.Ordinal
        );
    }

    /// <summary>
    /// docs/performance.md shows that a worker needs at most 600 MB for each step that it runs at once.
    /// </summary>
    [Fact]
    public async Task Concurrent_activities_fit_the_instances_memory()
    {
        const int StepMegabytes = 600,
            HostMegabytes = 500;
        var memory = (await OfTypeAsync("Microsoft.Web/sites"))
            .Single()
            .GetProperty("properties")
            .GetProperty("functionAppConfig")
            .GetProperty("scaleAndConcurrency")
            .GetProperty("instanceMemoryMB")
            .GetInt32();
        Assert.InRange(
            Host.GetProperty("extensions")
                .GetProperty("durableTask")
                .GetProperty("maxConcurrentActivityFunctions")
                .GetInt32(),
            1,
            (memory - HostMegabytes) / StepMegabytes
        );
    }

    [Fact]
    public async Task Request_bodies_fit_the_memory_and_the_workflow_can_be_kept_ready()
    {
        var scale = (await OfTypeAsync("Microsoft.Web/sites"))
            .Single()
            .GetProperty("properties")
            .GetProperty("functionAppConfig")
            .GetProperty("scaleAndConcurrency");
        var requests = scale
            .GetProperty("triggers")
            .GetProperty("http")
            .GetProperty("perInstanceConcurrency")
            .GetInt32();

        // Four bodies of 96 MB have filled an instance. The host and the worker need half of it for themselves.
        Assert.InRange(
            5 * requests * ApiLimits.MostPartBytes,
            1,
            scale.GetProperty("instanceMemoryMB").GetInt64() << 19
        );
        Assert.Contains("'durable'", scale.GetProperty("alwaysReady").GetString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_hierarchical_namespace_sends_its_renames_to_the_queue_and_a_step_ends_before_the_host_ends_it()
    {
        var account = (await OfTypeAsync("Microsoft.Storage/storageAccounts")).Single().GetProperty("properties");
        Assert.Contains(
            "hierarchicalNamespace",
            account.GetProperty("isHnsEnabled").GetString(),
            StringComparison.Ordinal
        );
        var renames = (await OfTypeAsync("Microsoft.EventGrid/systemTopics/eventSubscriptions")).Single().ToString();
        Assert.All(["BlobRenamed", Wakeups.CloseQueue], name =>
            Assert.Contains(name, renames, StringComparison.Ordinal)
        );
        Assert.True(Watchdog.StepTimeout < Host.GetProperty("functionTimeout").Deserialize<TimeSpan>());
    }

    [Fact]
    public async Task The_deployer_and_the_pages_reach_storage_and_nothing_deletes_by_age()
    {
        Assert.Contains(await OfTypeAsync("Microsoft.Authorization/roleAssignments"), role =>
            role.GetProperty("properties").GetProperty("principalId").GetString() == "[parameters('deployerId')]"
        );
        Assert.Contains(await OfTypeAsync("Microsoft.Storage/storageAccounts/blobServices"), blobs =>
            blobs.ToString().Contains("pagesOrigin", StringComparison.Ordinal)
        );
        Assert.Empty(await OfTypeAsync("Microsoft.Storage/storageAccounts/managementPolicies"));
        Assert.Contains(
            "No lifecycle rule by age is safe",
            File.ReadAllText(Repository.At("docs/deployment.md")),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task The_alerts_query_matches_what_a_failing_stage_logs()
    {
        var alert = (await OfTypeAsync("Microsoft.Insights/scheduledQueryRules")).Single();
        var words = alert
            .GetProperty("properties")
            .GetProperty("criteria")
            .GetProperty("allOf")[0]
            .GetProperty("query")
            .GetString()!
            .Split('"')[1];
        var blobs = WriteHook.Options(
            (_, path, write) =>
                path.StartsWith("stages/2/", StringComparison.Ordinal)
                    ? throw new IOException("The disk is on fire.")
                    : write()
        );
        await using var rig = await Rig.StartAsync(new ServerOptions { Blobs = blobs, Clock = new QuickClock() });
        await rig.CreateAsync("x", Standard.Settings());
        await rig.DeliverAsync("x", 1, await Standard.Lab(1, null));
        await Wait.UntilAsync(() => rig.Log.Contains(words, StringComparison.Ordinal), () => rig.Log);
        Assert.Contains("5 times in a row: The disk is on fire.", rig.Log, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_new_advisory_does_not_fail_the_build()
    {
        var outcome = await Child.RunAsync(
            "dotnet",
            ["msbuild", Repository.At("src/SmartFunctions.App"), "-getProperty:WarningsNotAsErrors"]
        );
        Assert.Subset(
            outcome.Succeeded().Trim().Split(';').ToHashSet(),
            new HashSet<string> { "NU1901", "NU1902", "NU1903", "NU1904" }
        );
    }

    private static Task<Outcome> BicepAsync(params string[] arguments)
    {
        var bicep = typeof(InfrastructureTests)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(entry => entry.Key == "Bicep")
            .Value!;
        return Child.RunAsync(bicep, arguments);
    }

    private static async Task<JsonElement[]> CompileAsync(string name)
    {
        var outcome = await BicepAsync("build", Repository.At($"infra/{name}.bicep"), "--no-restore", "--stdout");
        Assert.Equal("", outcome.Messages);
        static IEnumerable<JsonElement> Items(JsonElement list) =>
            list.ValueKind == JsonValueKind.Array
                ? list.EnumerateArray()
                : list.EnumerateObject().Select(item => item.Value);
        static IEnumerable<JsonElement> Resources(JsonElement template) =>
            Items(template.GetProperty("resources"))
                .Where(resource => !resource.TryGetProperty("existing", out _))
                .SelectMany(resource =>
                    resource.GetProperty("type").GetString() == "Microsoft.Resources/deployments"
                        ? Resources(resource.GetProperty("properties").GetProperty("template"))
                        : [resource]
                );
        return [.. Resources(JsonElement.Parse(outcome.Succeeded()))];
    }

    private static async Task<JsonElement[]> OfTypeAsync(string type) =>
        Array.FindAll(await Main.Value, resource => resource.GetProperty("type").GetString() == type);

    [GeneratedRegex("""settings\["(?<name>[\w:]+)"\]|%(?<name>\w+)%""")]
    private static partial Regex SettingName();
}
