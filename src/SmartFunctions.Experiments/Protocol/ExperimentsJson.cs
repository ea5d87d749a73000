using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Auditing;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Experiments.Protocol;

/// <summary>What an experiment stores, what its steps hand on, and what the API exchanges.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(Accepted))]
[JsonSerializable(typeof(Attempt))]
[JsonSerializable(typeof(AuditFindings))]
[JsonSerializable(typeof(BaseFile))]
[JsonSerializable(typeof(BatchList))]
[JsonSerializable(typeof(Block[]))]
[JsonSerializable(typeof(Change))]
[JsonSerializable(typeof(CloseRequest))]
[JsonSerializable(typeof(Corrected))]
[JsonSerializable(typeof(Coverage))]
[JsonSerializable(typeof(Dictionary<string, Migration.Format1Metric>))]
[JsonSerializable(typeof(Digest))]
[JsonSerializable(typeof(DownloadUrl))]
[JsonSerializable(typeof(Explanation))]
[JsonSerializable(typeof(Journal))]
[JsonSerializable(typeof(JsonObject[]))]
[JsonSerializable(typeof(KeyInfo[]))]
[JsonSerializable(typeof(KeyRequest))]
[JsonSerializable(typeof(LastingFile[]))]
[JsonSerializable(typeof(Manifest[]))]
[JsonSerializable(typeof(OpenParts))]
[JsonSerializable(typeof(Part))]
[JsonSerializable(typeof(Plan))]
[JsonSerializable(typeof(Progress))]
[JsonSerializable(typeof(ResultPage))]
[JsonSerializable(typeof(RetireRequest))]
[JsonSerializable(typeof(Routed))]
[JsonSerializable(typeof(StageAccount))]
[JsonSerializable(typeof(StagePreview))]
[JsonSerializable(typeof(StoredManifest.Versioned))]
[JsonSerializable(typeof(StoredShard))]
[JsonSerializable(typeof(Trigger[]))]
[JsonSerializable(typeof(UploadUrl))]
internal sealed partial class ExperimentsJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
