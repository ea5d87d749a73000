using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Host.Config;
using SmartFunctions.StandInHost.Protocol;

namespace SmartFunctions.StandInHost;

/// <summary>
/// The host's HTTP side: each HTTP function at its route and behind its key, and the webhook at which Event Grid
/// reaches the blob trigger.
/// </summary>
internal sealed class FrontDoor(string key) : IWebHookProvider, IDisposable
{
    private const string BlobWebhook = "/runtime/webhooks/blobs";

    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });
    private IAsyncConverter<HttpRequestMessage, HttpResponseMessage>? blobs;

    public Uri GetUrl(IExtensionConfigProvider extension)
    {
        if (extension.GetType().Name.StartsWith("Blobs", StringComparison.Ordinal))
        {
            blobs = (IAsyncConverter<HttpRequestMessage, HttpResponseMessage>)extension;
        }

        return new Uri("http://127.0.0.1" + BlobWebhook);
    }

    public void Map(WebApplication web, string prefix, Definition[] functions, Uri worker, IJobHost jobs)
    {
        web.MapPost(BlobWebhook, async http =>
        {
            using var request = Copy(http.Request, new Uri("http://127.0.0.1"));
            using var response = await blobs!.ConvertAsync(request, http.RequestAborted);
            http.Response.StatusCode = (int)response.StatusCode;
        });
        foreach (var function in functions)
        {
            if (Definitions.Inputs(function)[0] is { Type: "httpTrigger" } trigger)
            {
                web.MapMethods($"/{prefix}/{trigger.Route}", trigger.Methods!, http =>
                    ForwardAsync(http, function.Name, trigger, worker, jobs)
                );
            }
        }
    }

    public void Dispose() => client.Dispose();

    private static HttpRequestMessage Copy(HttpRequest from, Uri to)
    {
        var request = new HttpRequestMessage(new(from.Method), new Uri(to, from.Path + from.QueryString))
        {
            Content = new StreamContent(from.Body),
        };
        foreach (var (name, values) in from.Headers.Where(header => header.Key is not ("Host" or "Transfer-Encoding")))
        {
            _ =
                request.Headers.TryAddWithoutValidation(name, [.. values])
                || request.Content.Headers.TryAddWithoutValidation(name, [.. values]);
        }

        return request;
    }

    /// <summary>The request goes to the worker's own server, and meets its invocation there by id.</summary>
    private async Task ForwardAsync(HttpContext http, string function, Bindings trigger, Uri worker, IJobHost jobs)
    {
        if (
            trigger.AuthLevel != "Anonymous"
            && http.Request.Headers["x-functions-key"] != key
            && http.Request.Query["code"] != key
        )
        {
            http.Response.StatusCode = 401;
            return;
        }

        var id = Guid.NewGuid().ToString();
        using var request = Copy(http.Request, worker);
        request.Headers.Add("x-ms-invocation-id", id);
        var invocation = jobs.CallAsync(function, new Dictionary<string, object> { [Proxies.HttpArgument] = id });
        using var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        http.Response.StatusCode = (int)response.StatusCode;
        foreach (
            var (name, values) in response
                .Headers.Concat(response.Content.Headers)
                .Where(header => header.Key != "Transfer-Encoding")
        )
        {
            http.Response.Headers[name] = values.ToArray();
        }

        await response.Content.CopyToAsync(http.Response.Body);
        await invocation;
    }
}
