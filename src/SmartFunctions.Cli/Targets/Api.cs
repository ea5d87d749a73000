using System.Net;
using System.Text.Json;
using System.Web;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Workflow.Http;
using SmartFunctions.Workflow.Keys;

namespace SmartFunctions.Cli.Targets;

/// <summary>
/// Calls to one experiment. The key comes from the URL's <c>code</c> or from <see cref="KeyVariable"/>, and is sent
/// only in a header.
/// </summary>
internal sealed class Api(Uri url)
{
    public const string KeyVariable = "SMART_API_KEY";

    // A redirect would carry the key to another host.
    private static readonly HttpClient Http = new(new SocketsHttpHandler { AllowAutoRedirect = false })
    {
        Timeout = TimeSpan.FromMinutes(10),
    };

    private readonly string? key = HttpUtility.ParseQueryString(url.Query)["code"]
        ?? Environment.GetEnvironmentVariable(KeyVariable);

    public string Name { get; } =
        url.AbsolutePath.TrimEnd('/').Split('/') is [.., Routes.ExperimentsPath, _]
            ? url.GetLeftPart(UriPartial.Path).TrimEnd('/')
            : throw new InputException(
                $"an experiment's URL looks like {url.GetLeftPart(UriPartial.Authority)}/api/experiments/NAME."
            );

    /// <summary>
    /// Whether storage at this address can be the server's. Another machine's loopback is out of reach.
    /// </summary>
    public bool MayReach(Uri storage) => url.IsLoopback || !storage.IsLoopback;

    public static bool IsNotFound(Exception error) =>
        error is InputException { InnerException: HttpRequestException { StatusCode: HttpStatusCode.NotFound } };

    public async Task<T> CallAsync<T>(HttpMethod method, string path, HttpContent? content = null)
    {
        using var response = await SendAsync(method, path, content);
        return Json.Read<T>(await response.Content.ReadAsByteArrayAsync(), $"the answer from {Name}");
    }

    public async Task<HttpResponseMessage> SendAsync(HttpMethod method, string path, HttpContent? content = null)
    {
        using var request = new HttpRequestMessage(method, Address() + path) { Content = content };
        if (key is { Length: > 0 })
        {
            request.Headers.Add(ApiCall.KeyHeader, key);
        }

        var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            var detail =
                response.StatusCode == HttpStatusCode.Unauthorized && !ExperimentKeys.IsOne(key)
                    ? $"the server needs its key. Set {KeyVariable}."
                : response.Content.Headers.ContentType?.MediaType == "application/problem+json"
                    ? JsonElement.Parse(await response.Content.ReadAsStringAsync()).GetProperty("detail").GetString()
                : $"the server answered {(int)response.StatusCode} {response.ReasonPhrase}.";
            throw (int)response.StatusCode is >= 400 and < 500
                ? new InputException($"{Name}: {detail}", new HttpRequestException(detail, null, response.StatusCode))
                : new HttpRequestException($"{Name}: {detail}", null, response.StatusCode);
        }
    }

    /// <summary>An experiment's own key has a door of its own.</summary>
    private string Address()
    {
        var at = Name.LastIndexOf($"/{Routes.ExperimentsPath}/", StringComparison.Ordinal);
        const string Door = $"/{Routes.KeyedPrefix}";
        return ExperimentKeys.IsOne(key) && !Name[..at].EndsWith(Door, StringComparison.Ordinal)
            ? Name.Insert(at, Door)
            : Name;
    }
}
