using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Workflow.Keys;

namespace SmartFunctions.Workflow.Http;

/// <summary>Making, listing and revoking an experiment's keys.</summary>
internal static class KeyHandlers
{
    private const int MostBodyBytes = 4096,
        MostNameChars = 100;

    public static async Task CreateAsync(ApiCall call)
    {
        const string Form =
            """the body must be JSON such as {"role": "collector", "name": "lab PC 2"}. A role is collector or reader.""";
        KeyRequest? request;
        try
        {
            request = await JsonSerializer.DeserializeAsync(call.Body(MostBodyBytes), Json.TypeOf<KeyRequest>());
        }
        catch (JsonException error)
        {
            throw new InputException(Form, error);
        }

        if (request is not { Role: { } role } || !Enum.IsDefined(role))
        {
            throw new InputException(Form);
        }

        if (request.Name is { } name && (name.Length > MostNameChars || name.Any(char.IsControl)))
        {
            throw InputException.Of($"a key's name has up to {MostNameChars} characters, on one line.");
        }

        await call.OpenAsync();
        call.Response.Headers.CacheControl = "no-store";
        await call.SendJsonAsync(await KeysOf(call).CreateAsync(role, request.Name, call.Now));
    }

    public static async Task ListAsync(ApiCall call)
    {
        await call.OpenToDeleteAsync();
        await call.SendJsonAsync(await KeysOf(call).ListAsync());
    }

    public static async Task RevokeAsync(ApiCall call)
    {
        var id = call.RouteValue("key");
        await call.SendJsonAsync(
            await KeysOf(call).RevokeAsync(id, call.Now)
                ?? throw ApiCall.Refuse(404, $"experiment '{call.Id}' has no key with the id {Table.Quote(id)}.")
        );
    }

    private static ExperimentKeys KeysOf(ApiCall call) => new(call.Storage.Store(call.Id));
}
