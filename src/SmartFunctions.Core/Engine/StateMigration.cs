using System.Text.Json;
using System.Text.Json.Nodes;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// Turns a state that an older format stored into today's, as it is read. Decisions and values stay as they are, and
/// their chances are computed by today's laws until the next stage fits a new model.
/// </summary>
/// <remarks>
/// Most differences need no step. A model of format 1 or 2 reads as one of two groups, and a property that today's
/// types lack is skipped. One is <c>biasPower</c>, by which format 2 tied a lasting bias to a value's standard error.
/// </remarks>
internal static class StateMigration
{
    public static ScreenState Apply(ScreenState state, int format) =>
        // Format 2 let effects grow from an error variance of 1 on. A correction in format 3 kept such a model.
        format <= 3
        && state.Model is { Noise: { ScaleVariance: > 0, TypicalVariance: null } } model
            ? state with
            {
                Model = model with { Noise = model.Noise with { TypicalVariance = 1 } },
            }
            : state;

    /// <summary>A setting that did not exist yet gets its default, which generated code would leave at zero.</summary>
    public static ScreenSettings Settings(JsonElement stored)
    {
        var settings = JsonObject.Create(Json.ToElement(new ScreenSettings()))!;
        foreach (var property in stored.EnumerateObject())
        {
            settings[property.Name] = JsonNode.Parse(property.Value.GetRawText());
        }

        return settings.Deserialize(Json.TypeOf<ScreenSettings>())!;
    }
}
