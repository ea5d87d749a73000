using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.App;

/// <summary>
/// A function for each entry of <see cref="Routes"/>, under the same name. All but the empty page need a key.
/// </summary>
internal sealed class HttpFunctions(IServiceProvider services)
{
    [Function(nameof(ListExperiments))]
    public Task ListExperiments(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.ExperimentsPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(CreateExperiment))]
    public Task CreateExperiment(
        [HttpTrigger(AuthorizationLevel.Function, "put", Route = Routes.ExperimentPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetManifest))]
    public Task GetManifest(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.ExperimentPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(CancelExperiment))]
    public Task CancelExperiment(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.CancelPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(UndoStage))]
    public Task UndoStage(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.UndoPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(AmendExperiment))]
    public Task AmendExperiment(
        [HttpTrigger(AuthorizationLevel.Function, "patch", Route = Routes.ExperimentPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(RetireUnits))]
    public Task RetireUnits(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.RetirePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(DeleteExperiment))]
    public Task DeleteExperiment(
        [HttpTrigger(AuthorizationLevel.Function, "delete", Route = Routes.ExperimentPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetExport))]
    public Task GetExport(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.ExportPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetCoverage))]
    public Task GetCoverage(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.CoveragePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(InspectFiles))]
    public Task InspectFiles(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.InspectPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetAccount))]
    public Task GetAccount(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.AccountPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetActiveSet))]
    public Task GetActiveSet(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.ActivePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetResults))]
    public Task GetResults(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.ResultsPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetNews))]
    public Task GetNews(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.NewsPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetSources))]
    public Task GetSources(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.SourcesPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetStages))]
    public Task GetStages(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.StagesPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(ExplainUnit))]
    public Task ExplainUnit(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.ExplainPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetReport))]
    public Task GetReport(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.ReportPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(PutPart))]
    public Task PutPart(
        [HttpTrigger(AuthorizationLevel.Function, "put", Route = Routes.PartPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(DeletePart))]
    public Task DeletePart(
        [HttpTrigger(AuthorizationLevel.Function, "delete", Route = Routes.PartPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(CreateUploadUrl))]
    public Task CreateUploadUrl(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.UploadUrlPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(CloseStage))]
    public Task CloseStage(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.ClosePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(CreateDownloadUrl))]
    public Task CreateDownloadUrl(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.DownloadUrlPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(CleanExperiment))]
    public Task CleanExperiment(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.CleanPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(ListFiles))]
    public Task ListFiles(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.FilesPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetFile))]
    public Task GetFile(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.FilePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(ClearFiles))]
    public Task ClearFiles(
        [HttpTrigger(AuthorizationLevel.Function, "delete", Route = Routes.FilesPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(PutFile))]
    public Task PutFile(
        [HttpTrigger(AuthorizationLevel.Function, "put", Route = Routes.FilePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(CreateFileUploadUrl))]
    public Task CreateFileUploadUrl(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.FileUploadUrlPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(CreateKey))]
    public Task CreateKey(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.KeysPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(ListKeys))]
    public Task ListKeys(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.KeysPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(RevokeKey))]
    public Task RevokeKey(
        [HttpTrigger(AuthorizationLevel.Function, "delete", Route = Routes.KeyPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetTriggers))]
    public Task GetTriggers(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.TriggersPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetSettings))]
    public Task GetSettings(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.SettingsPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(ListParts))]
    public Task ListParts(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.PartsPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(BrowseResults))]
    public Task BrowseResults(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.UnitsPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(RerunExperiment))]
    public Task RerunExperiment(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.RerunPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(PreviewFiles))]
    public Task PreviewFiles(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.PreviewPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(PlanScreen))]
    public Task PlanScreen(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.PlanPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(MakeSample))]
    public Task MakeSample(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = Routes.SamplePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetPage))]
    public Task GetPage(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = Routes.PagePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    [Function(nameof(GetOpenApi))]
    public Task GetOpenApi(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = Routes.OpenApiPath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => Handle(request, client);

    /// <summary>
    /// The host lets anyone through to this one, and the call then asks for one of an experiment's own keys.
    /// </summary>
    [Function(nameof(Keyed))]
    public Task Keyed(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", "put", "post", "patch", "delete", Route = Routes.KeyedPath)]
            HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => CallOf(request, client).HandleKeyedAsync();

    /// <summary>
    /// The host has checked the key, and does not say its name. The start of its SHA-256 tells it from others.
    /// </summary>
    private Task Handle(HttpRequest request, DurableTaskClient client, [CallerMemberName] string route = "")
    {
        var call = CallOf(request, client);
        call.Caller = new(
            ApiCall.KeyIn(request) is { } key
                ? $"host-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key)).AsSpan(0, 4))}"
                : null
        );
        return call.HandleAsync(Routes.All[route]);
    }

    private ApiCall CallOf(HttpRequest request, DurableTaskClient client) =>
        new(request.HttpContext, services, client.WakeAsync, client.StartDownloadAsync);
}
