using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>What the engine stores, and hands from step to step.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(BatchLevels))]
[JsonSerializable(typeof(ChosenCuts))]
[JsonSerializable(typeof(CovariateModel))]
[JsonSerializable(typeof(ErrorLedger))]
[JsonSerializable(typeof(SampledRows))]
[JsonSerializable(typeof(Scale))]
[JsonSerializable(typeof(ScreenSettings))]
[JsonSerializable(typeof(ScreenState))]
[JsonSerializable(typeof(StageOutcome))]
[JsonSerializable(typeof(ValueTally))]
[JsonSerializable(typeof(WatchOutcome))]
internal sealed partial class CoreJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
