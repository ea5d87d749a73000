using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Workflow.Http;
using SmartFunctions.Workflow.Keys;
using SmartFunctions.Workflow.Orchestration;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.Workflow;

/// <summary>What only the workflow reads or writes.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(CloudEvent))]
[JsonSerializable(typeof(ExperimentKeys.StoredKey))]
[JsonSerializable(typeof(Problem))]
[JsonSerializable(typeof(Wakeups.CloseMessage))]
internal sealed partial class WorkflowJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
