using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.Cli.Hosting;

/// <summary>
/// Who may call <c>smart serve</c>: anyone with its key, or, when it allows anonymous calls, programs and its own pages
/// on this machine. Those are owners. A request with an experiment's own key is passed on, and its route decides.
/// </summary>
internal static class AccessGuard
{
    /// <summary>What stages and corrections record of the server's key.</summary>
    private const string KeyName = "server";

    public static void Check(ServerOptions options)
    {
        if (!IPAddress.IsLoopback(options.Address) && options.ApiKey is null)
        {
            throw new InputException(
                $"listening on {options.Address} opens the experiments to the network, "
                    + $"so it needs an API key of your choice. Set {Api.KeyVariable}."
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

        var isEmptyPage = request.Path.Value is "/" or $"/{Names.Prefix}/{Names.PagePath}";

        // A web page can point its own name at 127.0.0.1, or post a form here. The Host and Origin headers give it
        // away.
        if (IPAddress.IsLoopback(options.Address) && !isLocalName)
        {
            return Problem.SendAsync(http.Response, 403, "the Host header must be localhost or a loopback address.");
        }

        if (
            options.ApiKey is null
            && request.Headers.Origin is [{ } origin]
            && origin != $"{request.Scheme}://{request.Host}"
        )
        {
            return Problem.SendAsync(http.Response, 403, "requests from other sites are refused.");
        }

        var given = ApiCall.KeyIn(request);
        var isOwner = options.ApiKey is { } key
            ? AreEqual(given, key) || AreEqual(given, options.CommandKey)
            : !KeyForm.IsKey(given);
        if (isOwner)
        {
            http.Features.Set(new Caller(options.ApiKey is null ? null : KeyName));
        }

        return isOwner || isEmptyPage || KeyForm.IsKey(given)
            ? next(http)
            : Problem.SendAsync(http.Response, 401, $"send the API key in the header {Names.KeyHeader}, or as ?code=.");
    }

    private static bool AreEqual(string? given, string? key) =>
        given is not null
        && key is not null
        && CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(given)),
            SHA256.HashData(Encoding.UTF8.GetBytes(key))
        );
}
