using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Inputs.Images.Sources;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Inputs.Samples;

namespace SmartFunctions.Inputs;

/// <summary>The readers' memories, and the data of their pictures.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(byte[][]))]
[JsonSerializable(typeof(DecisionMap))]
[JsonSerializable(typeof(Dictionary<string, MapWell[]>))]
[JsonSerializable(typeof(ImageMemory))]
[JsonSerializable(typeof(PeakLaw))]
[JsonSerializable(typeof(PlateMaps))]
[JsonSerializable(typeof(PlateMemory))]
[JsonSerializable(typeof(SampleMemory))]
[JsonSerializable(typeof(SourceMap))]
internal sealed partial class InputsJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
