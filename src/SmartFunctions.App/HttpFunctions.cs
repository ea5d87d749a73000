using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.App;

/// <summary>
/// A function for each first segment of the paths in <see cref="Routes"/>. No two of them overlap, since the host does
/// not promise which of two it would choose.
/// </summary>
internal sealed class HttpFunctions(IServiceProvider services)
{
    [Function(nameof(Experiments))]
    public Task Experiments(
        [HttpTrigger(
            AuthorizationLevel.Function,
            "get",
            "put",
            "post",
            "patch",
            "delete",
            Route = Names.ExperimentsPath + "/{*rest}"
        )]
            HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => AsOwnerAsync(request, client);

    [Function(nameof(PreviewFiles))]
    public Task PreviewFiles(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = "preview")] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => AsOwnerAsync(request, client);

    [Function(nameof(PlanScreen))]
    public Task PlanScreen(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = "plan")] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => AsOwnerAsync(request, client);

    [Function(nameof(MakeSample))]
    public Task MakeSample(
        [HttpTrigger(AuthorizationLevel.Function, "post", Route = "sample")] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => AsOwnerAsync(request, client);

    [Function(nameof(GetOpenApi))]
    public Task GetOpenApi(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "openapi.json")] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => AsOwnerAsync(request, client);

    [Function(nameof(GetPage))]
    public Task GetPage(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = Names.PagePath)] HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => CallOf(request, client).RouteAsync();

    /// <summary>The host lets anyone through, and the call then asks for one of an experiment's own keys.</summary>
    [Function(nameof(Keyed))]
    public Task Keyed(
        [HttpTrigger(
            AuthorizationLevel.Anonymous,
            "get",
            "put",
            "post",
            "patch",
            "delete",
            Route = Names.KeyedPrefix + "/{*rest}"
        )]
            HttpRequest request,
        [DurableClient] DurableTaskClient client
    ) => CallOf(request, client).RouteAsync();

    /// <summary>
    /// The host has checked the key, and does not say its name. The start of its SHA-256 tells it from others.
    /// </summary>
    private Task AsOwnerAsync(HttpRequest request, DurableTaskClient client)
    {
        var hash = ApiCall.KeyIn(request) is { } key ? SHA256.HashData(Encoding.UTF8.GetBytes(key)) : null;
        var call = CallOf(request, client);
        call.Caller = new(hash is null ? null : $"host-{Convert.ToHexStringLower(hash.AsSpan(0, 4))}");
        return call.RouteAsync();
    }

    private ApiCall CallOf(HttpRequest request, DurableTaskClient client) =>
        new(request.HttpContext, services, client.WakeAsync, client.StartDownloadAsync);
}
