using System.Text.Json;
using SmartFunctions.StandInHost.Protocol;

namespace SmartFunctions.StandInHost;

/// <summary>Reads the bindings of a function.</summary>
internal static class Definitions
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
