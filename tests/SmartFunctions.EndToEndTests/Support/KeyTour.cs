using System.Net;
using System.Text;
using System.Text.Json;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.EndToEndTests.Support;

/// <summary>Tries an experiment's own keys on a host whose owner's key is in the rig's headers.</summary>
internal static class KeyTour
{
    /// <summary>Who may call each route besides an owner. A route that is not listed here fails the tour.</summary>
    private static readonly Dictionary<string, string> Allowed = new (string Roles, string Routes)[]
    {
        ("collector reader stranger revoked forged none", "GetPage"),
        (
            "collector reader",
            "GetManifest GetActiveSet GetExport GetCoverage GetAccount GetQuality InspectFiles CreateDownloadUrl GetSettings ListParts"
        ),
        ("collector", "PutPart DeletePart CreateUploadUrl CloseStage"),
        ("reader", "GetResults GetStages ExplainUnit GetNews GetSources GetReport ListFiles GetFile BrowseResults"),
        ("", "OpenAudit RerunExperiment PreviewFiles PlanScreen MakeSample"),
        (
            "",
            "CreateExperiment CancelExperiment UndoStage AmendExperiment RetireUnits DeleteExperiment CleanExperiment"
        ),
        (
            "",
            "ClearFiles PutFile CreateFileUploadUrl CreateKey ListKeys RevokeKey ListExperiments GetTriggers GetOpenApi"
        ),
    }
        .SelectMany(line => line.Routes.Split(' ').Select(route => (route, line.Roles)))
        .ToDictionary();

    /// <summary>Calls every route with every kind of key, under each of these prefixes.</summary>
    public static async Task RunAsync(Rig rig, params string[] prefixes)
    {
        string Owner(string id) =>
            $"{rig.Url(id)}?code={rig.Http.DefaultRequestHeaders.GetValues(Names.KeyHeader).Single()}";
        async Task<string> MakeAsync(string id, string role)
        {
            await rig.CreateAsync(id, """{"noise": "gaussian"}""");
            return (await Workspace.SmartAsync("key", "create", Owner(id), "--role", role, "--name", "lab PC"))
                .Succeeded()
                .Trim();
        }

        var keys = new Dictionary<string, string>
        {
            ["collector"] = await MakeAsync("keys", "collector"),
            ["reader"] = await MakeAsync("keys", "reader"),
            ["stranger"] = await MakeAsync("other", "reader"),
            ["revoked"] = await MakeAsync("keys", "reader"),
            ["none"] = "",
        };
        keys["forged"] = keys["reader"][..^4] + keys["stranger"][^4..];
        var ids = keys.Where(key => key.Value != "").ToDictionary(key => key.Key, key => key.Value.Split('_')[1]);
        (await Workspace.SmartAsync("key", "revoke", Owner("keys"), ids["revoked"])).Succeeded();

        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        foreach (
            var (prefix, route, (role, key)) in from prefix in prefixes
            from route in Routes.All
            from key in keys
            select (prefix, route, key)
        )
        {
            var path = new StringBuilder(route.Template)
                .Replace("{id}", "keys")
                .Replace("{n}", "9")
                .Replace("{name}", "active.csv")
                .Replace("{key}", ids["reader"]);
            using var request = new HttpRequestMessage(new(route.Method), $"{rig.Address}{prefix}/{path}");
            request.Headers.Add(Names.KeyHeader, key);
            using var response = await client.SendAsync(request);
            var isRefused = response.StatusCode is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden;
            var isOpenToNone = route.Name == "GetPage" && role == "none";
            Assert.True(
                isOpenToNone || isRefused != Allowed[route.Name].Split(' ').Contains(role),
                $"{prefix} {route.Name} as {role}: {response.StatusCode}"
            );
        }

        // A collector runs a stage, which records its key, and cannot see what came of it.
        var asCollector = $"{rig.Url("keys")}?code={keys["collector"]}";
        (
            await Workspace.SmartAsync(
                "stage",
                asCollector,
                rig.Work.Write("keys.parquet", await Standard.Lab(1, null))
            )
        ).Succeeded();
        Assert.NotNull(await Workspace.ActiveAsync(asCollector));
        Assert.Contains(
            "collector's key may not",
            (await Workspace.SmartAsync("results", asCollector)).Refused(),
            StringComparison.Ordinal
        );
        foreach (
            var (method, path) in ((string, string)[])
                [("POST", "downloads/results.csv"), ("PUT", "stages/2/parts/_BY-server")]
        )
        {
            using var request = new HttpRequestMessage(
                new(method),
                $"{rig.Address}api/keyed/experiments/keys/{path}?code={keys["collector"]}"
            );
            Assert.Equal(HttpStatusCode.Forbidden, (await client.SendAsync(request)).StatusCode);
        }

        var account = JsonElement.Parse(await rig.Http.GetStringAsync(rig.Url("keys/stages/1/account")));
        Assert.Equal(ids["collector"], account.GetProperty("keys").EnumerateArray().Single().GetString());
        (await Workspace.SmartAsync("amend", Owner("keys"), "--alpha", "0.1")).Succeeded();
        Assert.Matches(
            "^(server|host-[0-9a-f]{8})$",
            (await Workspace.ManifestAsync(asCollector)).Corrections.Single().Key
        );

        // No secret is stored or listed, and none outlives its experiment.
        var listed = (await Workspace.SmartAsync("key", "list", Owner("keys"))).Succeeded();
        Assert.Matches($"{ids["revoked"]}  reader +revoked .*lab PC", listed);
        var store = rig.Storage.Store("keys");
        var stored = await Task.WhenAll(
            (await store.ListAsync(Layout.Keys)).Select(file => store.ReadAsync(file.Path))
        );
        Assert.DoesNotContain(
            keys["collector"][^40..],
            listed + string.Concat(stored.Select(bytes => Encoding.UTF8.GetString(bytes.Span))),
            StringComparison.Ordinal
        );
        (await Workspace.SmartAsync("delete", Owner("keys"), "--yes")).Succeeded();
        await rig.CreateAsync("keys", "{}");
        Assert.Contains(
            "revoked",
            (await Workspace.SmartAsync("status", asCollector)).Refused(),
            StringComparison.Ordinal
        );
    }
}
