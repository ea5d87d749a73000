using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Reports;

/// <summary>What the pages draw.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(FirstLook))]
[JsonSerializable(typeof(LiveData))]
[JsonSerializable(typeof(ReportData))]
[JsonSerializable(typeof(StudyData))]
internal sealed partial class ReportsJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
