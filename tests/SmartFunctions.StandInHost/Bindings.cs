using System.Text.Json;
using SmartFunctions.StandInHost.Protocol;

namespace SmartFunctions.StandInHost;

/// <summary>One binding of a function, as the worker declares it.</summary>
internal sealed record Bindings(
    string Name,
    string Type,
    string Direction,
    string? Route,
    string[]? Methods,
    string? AuthLevel,
    string? QueueName,
    string? Schedule,
    string? Path,
    string? Source
)
{
    public static Bindings[] Of(Definition function) =>
        [
            .. function.RawBindings.Select(json =>
                JsonSerializer.Deserialize<Bindings>(json, JsonSerializerOptions.Web)!
            ),
        ];

    public static Bindings[] Inputs(Definition function) =>
        Array.FindAll(Of(function), binding => binding.Direction == "In");
}
