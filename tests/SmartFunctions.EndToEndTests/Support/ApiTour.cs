using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Azure.Storage.Blobs;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.EndToEndTests.Support;

/// <summary>
/// Calls every operation that the served OpenAPI description lists, at the path and with the status that it gives.
/// </summary>
internal static class ApiTour
{
    public static async Task RunAsync(Rig rig)
    {
        var operations = JsonElement
            .Parse(await rig.Http.GetStringAsync($"{rig.Address}api/openapi.json"))
            .GetProperty("paths")
            .EnumerateObject()
            .SelectMany(path =>
                path.Value.EnumerateObject()
                    .Select(operation => (Path: path.Name, Method: operation.Name, Details: operation.Value))
            )
            .ToDictionary(operation => operation.Details.GetProperty("operationId").GetString()!);
        var called = new HashSet<string>();
        async Task<string> CallAsync(string name, ReadOnlyMemory<byte> body = default)
        {
            var (path, method, details) = operations[name];
            using var response = await rig.Http.SendAsync(Request(rig, method, path, body));
            var promised = details.GetProperty("responses").EnumerateObject().First();
            var text = await response.Content.ReadAsStringAsync();
            Assert.True(promised.Name == $"{(int)response.StatusCode}", $"{name}: {response.StatusCode} {text}");
            Assert.Equal(
                promised.Value.GetProperty("content").EnumerateObject().Single().Name,
                response.Content.Headers.ContentType!.MediaType
            );
            called.Add(name);
            return text;
        }

        await CallAsync("CreateExperiment", Encoding.UTF8.GetBytes(Standard.Settings()));
        Assert.Equal(
            HttpStatusCode.OK,
            (await rig.SendAsync("PUT", "tour", Encoding.UTF8.GetBytes(Standard.Settings()))).StatusCode
        );
        Assert.Contains("\"tour\"", await CallAsync("ListExperiments"), StringComparison.Ordinal);
        await CallAsync("PutPart", "junk"u8.ToArray());
        Assert.Equal("stage-1/part-é 0", (await rig.Storage.Inbox("tour").ListAsync("stage-1/p")).Single().Path);
        await CallAsync("DeletePart");
        Assert.Empty(await rig.Storage.Inbox("tour").ListAsync("stage-1/p"));
        await new BlobClient(
            new Uri(JsonElement.Parse(await CallAsync("CreateUploadUrl")).GetProperty("url").GetString()!)
        ).UploadAsync(new BinaryData(await Standard.Lab(1, null)));
        Assert.Contains("3000", await CallAsync("GetCoverage"), StringComparison.Ordinal);
        Assert.Contains("part-", await CallAsync("ListParts"), StringComparison.Ordinal);
        Assert.Contains("\"maxStages\"", await CallAsync("GetSettings"), StringComparison.Ordinal);
        var foreseen = await CallAsync("GetAccount");
        Assert.Contains("\"units\": 3000", foreseen, StringComparison.Ordinal);
        using var form = new MultipartFormDataContent { { new StringContent("unit,value\na,1\nb,"), "file", "é.csv" } };
        using var inspected = await rig.Http.PostAsync(rig.Url("tour/inspect"), form);
        Assert.Contains("no value", await inspected.Content.ReadAsStringAsync(), StringComparison.Ordinal);
        Assert.Equal(
            HttpStatusCode.BadRequest,
            (await rig.SendAsync("POST", "tour/inspect", "x"u8.ToArray())).StatusCode
        );
        await CallAsync("CloseStage");
        var manifest = await rig.ClosedAsync("tour", 1);
        Assert.Equal(manifest.Counts.Active + 1, (await CallAsync("GetActiveSet")).Count('\n'));
        Assert.StartsWith("[", await CallAsync("GetQuality"), StringComparison.Ordinal);
        var kept = JsonNode.Parse(await CallAsync("GetAccount"))!.AsObject();
        kept.Remove("keys");
        Assert.Equal(JsonNode.Parse(foreseen)!.ToJsonString(), kept.ToJsonString());
        Assert.Equal(3000, Result.Parse(await CallAsync("GetResults")).Length);
        Assert.Equal(
            3000,
            Table
                .ReadIds(
                    InputFile.Of("results", await rig.Http.GetByteArrayAsync(rig.Url("tour/results?format=parquet"))),
                    "unit"
                )
                .Count
        );
        Assert.Contains("What was found", await CallAsync("GetReport"), StringComparison.Ordinal);
        Assert.Contains("New experiment", await CallAsync("GetPage"), StringComparison.Ordinal);
        Assert.StartsWith("unit,decision", await CallAsync("GetNews"), StringComparison.Ordinal);
        var retired = $$"""{"units": [{{(await rig.ActiveAsync(manifest))![0]}}]}""";
        Assert.Contains(
            "Retires 1 unit",
            await CallAsync("RetireUnits", Encoding.UTF8.GetBytes(retired)),
            StringComparison.Ordinal
        );
        Assert.Equal(
            HttpStatusCode.BadRequest,
            (await rig.SendAsync("POST", "tour/retire", "[1]"u8.ToArray())).StatusCode
        );
        Assert.StartsWith("stage,measurements", await CallAsync("GetStages"), StringComparison.Ordinal);
        Assert.Contains(
            "\"reason\"",
            await rig.Http.GetStringAsync(rig.Url("tour/explain?unit=7")),
            StringComparison.Ordinal
        );
        Assert.Contains("\"matching\": 3000", await CallAsync("BrowseResults"), StringComparison.Ordinal);
        Assert.Equal(HttpStatusCode.Conflict, (await rig.SendAsync("POST", "tour/rerun?as=tour")).StatusCode);
        using var plates = new MultipartFormDataContent
        {
            { new StringContent("""{"input": "plates", "noise": "gaussian", "maxStages": 2}"""), "settings" },
            { new StringContent(await CallAsync("MakeSample")), "file", "plates.csv" },
        };
        foreach (var route in (string[])["preview", "plan"])
        {
            using var answer = await rig.Http.PostAsync($"{rig.Address}api/{route}", plates);
            Assert.Contains("\"units\": 3200", await answer.Content.ReadAsStringAsync(), StringComparison.Ordinal);
        }

        await CallAsync("GetOpenApi");
        await CallAsync("GetTriggers");
        await CallAsync("CancelExperiment");
        Assert.Equal("cancelled", JsonElement.Parse(await CallAsync("GetManifest")).GetProperty("state").GetString());
        using var conditional = new HttpRequestMessage(HttpMethod.Get, rig.Url("tour"))
        {
            Headers = { IfNoneMatch = { (await rig.SendAsync("GET", "tour")).Headers.ETag! } },
        };
        Assert.Equal(HttpStatusCode.NotModified, (await rig.Http.SendAsync(conditional)).StatusCode);
        Assert.Equal(
            "application/problem+json",
            (await rig.SendAsync("GET", "absent")).Content.Headers.ContentType!.MediaType
        );
        await CallAsync("UndoStage");
        Assert.Equal(HttpStatusCode.BadRequest, (await rig.SendAsync("POST", "tour/audit")).StatusCode);
        await CallAsync("AmendExperiment", """{"maxStages": 1}"""u8.ToArray());
        Assert.Contains("4,000 fresh values", await CallAsync("OpenAudit"), StringComparison.Ordinal);
        await CallAsync("CleanExperiment");
        Assert.Contains("/state.json", await CallAsync("ListFiles"), StringComparison.Ordinal);
        await CallAsync("CreateKey", """{"role": "reader"}"""u8.ToArray());
        Assert.Contains("reader", await CallAsync("ListKeys"), StringComparison.Ordinal);
        var owner = string.Concat(rig.Http.DefaultRequestHeaders.Select(header => $"?code={header.Value.Single()}"));
        (await Workspace.SmartAsync("copy", rig.Url("tour") + owner, rig.Url("tour-2") + owner)).Succeeded();
        Assert.Equal(
            HttpStatusCode.Conflict,
            (await rig.SendAsync("POST", "tour/files/experiment.json/upload-url")).StatusCode
        );
        Assert.Equal(
            HttpStatusCode.OK,
            (await rig.SendAsync("POST", "tour-3/files/experiment.json/upload-url")).StatusCode
        );
        Assert.Equal(
            HttpStatusCode.NotFound,
            (await rig.SendAsync("GET", "tour/files/..~tour-2~manifest.json")).StatusCode
        );
        Assert.Equal(HttpStatusCode.NotFound, (await rig.SendAsync("DELETE", "tour/keys/00000000")).StatusCode);
        Assert.StartsWith(
            "unit,decision",
            Encoding.UTF8.GetString(await rig.DownloadAsync("tour", "results.csv")),
            StringComparison.Ordinal
        );
        await CallAsync("DeleteExperiment");

        // Only plates and images have exports.
        await rig.CreateAsync("plates", $"{{ {SampleInputs.Settings("plates")} }}");
        await rig.SendAsync("PUT", "plates/stages/1/parts/a.csv", await SampleInputs.Collect("plates")(1, null));
        await rig.SendAsync("POST", "plates/stages/1/close");
        await rig.ClosedAsync("plates", 1);
        Assert.StartsWith(
            "unit,plate,well",
            await rig.Http.GetStringAsync(rig.Url("plates/exports/pick-list.csv")),
            StringComparison.Ordinal
        );
        Assert.Equal(HttpStatusCode.NotFound, (await rig.SendAsync("GET", "plates/exports/state.json")).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await rig.SendAsync("POST", "plates/downloads/pick-list.csv")).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await rig.SendAsync("POST", "plates/downloads/state.json")).StatusCode);
        Assert.Contains(
            "detect sources",
            await (await rig.SendAsync("GET", "plates/sources")).Content.ReadAsStringAsync(),
            StringComparison.Ordinal
        );
        Assert.Equal(
            operations.Keys.Order(),
            called
                .Concat([
                    "GetExport",
                    "GetSources",
                    "CreateDownloadUrl",
                    "InspectFiles",
                    "GetFile",
                    "PutFile",
                    "ClearFiles",
                    "CreateFileUploadUrl",
                    "RevokeKey",
                    "ExplainUnit",
                    "RerunExperiment",
                    "PreviewFiles",
                    "PlanScreen",
                ])
                .Order()
        );
    }

    public static async Task AssertEveryRouteNeedsTheKeyAsync(Rig rig)
    {
        using var keyless = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        foreach (var route in SmartFunctions.Workflow.Http.Routes.All)
        {
            Assert.Equal(
                route.Name == "GetPage" ? HttpStatusCode.OK : HttpStatusCode.Unauthorized,
                (await keyless.SendAsync(Request(rig, route.Method, $"/{route.Template}", default))).StatusCode
            );
        }
    }

    private static HttpRequestMessage Request(Rig rig, string method, string template, ReadOnlyMemory<byte> body) =>
        new(
            new(method.ToUpperInvariant()),
            $"{rig.Address}api{new StringBuilder(template).Replace("{id}", "tour").Replace("{n}", "1").Replace("{name}", Uri.EscapeDataString("part-é 0"))}"
        )
        {
            Content = body.IsEmpty ? null : new ReadOnlyMemoryContent(body),
        };
}
