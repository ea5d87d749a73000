using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Core.Saving;

/// <summary>What a saved screen stores as JSON.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(SavedHeader))]
internal sealed partial class SavingJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
