using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using SmartFunctions.Core;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.Cli.Hosting;

/// <summary>
/// Who may call <c>smart serve</c>: anyone with its key, or, when it has none, only programs and its own pages on this
/// machine.
/// </summary>
internal static class AccessGuard
{
    public const string KeyHeader = "x-functions-key";

    public static void Check(ServerOptions options)
    {
        if (!IPAddress.IsLoopback(options.Address) && options.ApiKey is null)
        {
            throw new InputException(
                $"listening on {options.Address} opens the experiments to the network, so it needs an API key. Give --api-key."
            );
        }
    }

    public static Task InvokeAsync(ServerOptions options, HttpContext http, RequestDelegate next)
    {
        var request = http.Request;
        var host = request.Host.Host.Trim('[', ']');
        var isLocalName =
            host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || (IPAddress.TryParse(host, out var ip) && IPAddress.IsLoopback(ip));

        var isEmptyPage = request.Path.Value is "/" or $"/{Routes.Prefix}/{Routes.PagePath}";

        // A web page can point its own name at 127.0.0.1, or post a form here. The Host and Origin headers give it
        // away.
        return IPAddress.IsLoopback(options.Address) && !isLocalName
                ? Problem.SendAsync(http.Response, 403, "the Host header must be localhost or a loopback address.")
            : options.ApiKey is { } key
                ? isEmptyPage || HasKey(request, key) ? next(http)
                    : Problem.SendAsync(
                        http.Response,
                        401,
                        $"send the API key in the header {KeyHeader}, or as ?code=."
                    )
            : request.Headers.Origin is [{ } origin] && origin != $"{request.Scheme}://{request.Host}"
                ? Problem.SendAsync(http.Response, 403, "requests from other sites are refused.")
            : next(http);
    }

    private static bool HasKey(HttpRequest request, string key) =>
        (request.Headers[KeyHeader].FirstOrDefault() ?? request.Query["code"].FirstOrDefault()) is { } given
        && CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(given)),
            SHA256.HashData(Encoding.UTF8.GetBytes(key))
        );
}
