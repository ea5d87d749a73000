using System.Net;
using System.Text.Json;
using System.Web;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Protocol;

namespace SmartFunctions.Cli.Targets;

/// <summary>
/// Calls to one experiment. The key comes from the URL's <c>code</c>, from <see cref="KeyVariable"/>, or from the
/// user's own server, and is sent only in a header.
/// </summary>
internal sealed class Api(Uri url)
{
    public const string KeyVariable = "SMART_API_KEY";

    private static readonly HttpClient Remote = NewClient(usesProxy: true);

    // A proxy would see the key, and has another loopback.
    private static readonly HttpClient Local = NewClient(usesProxy: false);

    private readonly string? givenKey = KeyFor(url);

    public string Name { get; } = NameOf(url);

    /// <summary>Whether calls carry a key that the user has not given, and so does not have at hand.</summary>
    public bool FindsKey => givenKey is null && OwnServer.Find(url) is not null;

    /// <summary>
    /// Whether storage at this address can be the server's. Another machine's loopback is out of reach.
    /// </summary>
    public bool MayReach(Uri storage) => url.IsLoopback || !storage.IsLoopback;

    public static bool IsNotFound(Exception error) =>
        error is InputException { InnerException: HttpRequestException { StatusCode: HttpStatusCode.NotFound } };

    public static HttpContent Body<T>(T value) =>
        new ByteArrayContent(Json.Write(value)) { Headers = { ContentType = new("application/json") } };

    public async Task<T> CallAsync<T>(HttpMethod method, string path, HttpContent? content = null)
    {
        using var response = await SendAsync(method, path, content);
        return Json.Read<T>(await response.Content.ReadAsByteArrayAsync(), $"the answer from {Name}");
    }

    public async Task<HttpResponseMessage> SendAsync(HttpMethod method, string path, HttpContent? content = null)
    {
        // The server may stop between two calls, so each one looks for it again.
        var address = new Uri(Address() + path);
        var own = givenKey is null ? OwnServer.Find(address) : null;
        var key = givenKey ?? own?.Key;
        using var request = new HttpRequestMessage(method, own?.Url ?? address) { Content = content };
        if (key is not null)
        {
            request.Headers.Add(Names.KeyHeader, key);
        }

        var response = await (url.IsLoopback ? Local : Remote).SendAsync(
            request,
            HttpCompletionOption.ResponseHeadersRead
        );
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            var detail =
                response.StatusCode == HttpStatusCode.Unauthorized && !KeyForm.IsKey(key)
                    ? $"the server needs its key. Set {KeyVariable}; 'smart serve' keeps it in the file api-key of its data folder."
                : response.Content.Headers.ContentType?.MediaType == "application/problem+json"
                    ? JsonElement.Parse(await response.Content.ReadAsStringAsync()).GetProperty("detail").GetString()
                : $"the server answered {(int)response.StatusCode} {response.ReasonPhrase}.";
            throw (int)response.StatusCode is >= 400 and < 500
                ? new InputException($"{Name}: {detail}", new HttpRequestException(detail, null, response.StatusCode))
                : new HttpRequestException($"{Name}: {detail}", null, response.StatusCode);
        }
    }

    /// <summary>A redirect would carry the key to another host.</summary>
    private static HttpClient NewClient(bool usesProxy) =>
        new(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = usesProxy })
        {
            Timeout = TimeSpan.FromMinutes(10),
        };

    private static string? KeyFor(Uri url)
    {
        var key = HttpUtility.ParseQueryString(url.Query)["code"] ?? Environment.GetEnvironmentVariable(KeyVariable);
        return string.IsNullOrWhiteSpace(key) ? null
            : key.Trim().All(letter => char.IsBetween(letter, ' ', '~')) ? key.Trim()
            : throw new InputException($"the key in ?code= or {KeyVariable} has a character that no key has.");
    }

    /// <summary>
    /// The URL without its query and its user's name. A key that has slipped into the path is refused.
    /// </summary>
    private static string NameOf(Uri url)
    {
        var origin = url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);
        var path = url.AbsolutePath.TrimEnd('/');
        return path.Split('/') is [.., Names.ExperimentsPath, var id] && !id.Contains('=') && !Secrets.AreIn(path)
            ? origin + path
            : throw new InputException(
                $"an experiment's URL looks like {origin}/api/experiments/NAME, and a key follows it as ?code=."
            );
    }

    /// <summary>An experiment's own key has a door of its own.</summary>
    private string Address()
    {
        var at = Name.LastIndexOf($"/{Names.ExperimentsPath}/", StringComparison.Ordinal);
        const string Door = $"/{Names.KeyedPrefix}";
        return KeyForm.IsKey(givenKey) && !Name[..at].EndsWith(Door, StringComparison.Ordinal)
            ? Name.Insert(at, Door)
            : Name;
    }
}
