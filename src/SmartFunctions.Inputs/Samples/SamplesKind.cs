using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Inputs.Samples.Reading;
using SmartFunctions.Inputs.Settings;
using static SmartFunctions.Inputs.Settings.Setting;

namespace SmartFunctions.Inputs.Samples;

/// <summary>What the cells of a table of samples are.</summary>
internal enum SampleValues
{
    /// <summary>Reads or events. Zero is a value.</summary>
    [JsonStringEnumMemberName("counts")]
    Counts,

    /// <summary>Positive amounts, whose logs are compared. Zero means "not seen".</summary>
    [JsonStringEnumMemberName("intensities")]
    Intensities,

    /// <summary>Numbers that are compared as they are, such as logs.</summary>
    [JsonStringEnumMemberName("plain")]
    Plain,
}

/// <summary>Two groups of samples: a row for each unit, and a column for each sample.</summary>
internal sealed class SamplesKind() : InputKind("samples", "Two groups of samples")
{
    public static readonly Setting<string?> Treated = Text(
            "treated",
            "Samples: treated columns, or groups of a sample sheet, as names or patterns with commas between"
        )
        .Labelled("Treated samples");

    public static readonly Setting<SampleValues?> Cells = OneOf<SampleValues>(
        "sampleValues",
        "Samples: counts, intensities or plain (found from stage 1)"
    );

    public static readonly Setting<string[]?> AdjustFor = Texts(
            "adjustFor",
            "Samples: further columns of the sample sheet whose effects are taken out, with commas between"
        )
        .Labelled("Adjust for these columns of the sheet");

    public override Setting[] Settings { get; } =
    [
        StatisticalSettings.MinDifference,
        StatisticalSettings.MaxRepeats,
        .. StatisticalSettings.OfAudits,
        .. CommonSettings.OfTables,
        CommonSettings.Role,
        CommonSettings.Control,
        Treated,
        AdjustFor,
        CommonSettings.Value,
        Cells,
        CommonSettings.Log,
        CommonSettings.Exclude,
    ];

    public override Question[] Questions =>
        [
            .. LabQuestions,
            new(
                StatisticalSettings.MinDifference,
                "In log2 fold changes. If empty, 1.5 standard deviations of the noise."
            ),
            new(CommonSettings.Control),
            new(Treated),
        ];

    public override Words Words => new(Unit: "gene");

    public override Setting ImpliedBy => Treated;

    public override bool AssignsRoles => true;

    public override bool NamesEffectUnit => true;

    /// <summary>Noise "counts" describes the cells. The fold changes that are made of them are no counts.</summary>
    public override SettingValues Interpret(SettingValues given) =>
        given.Choice<Noise>("noise") == Noise.Counts ? given.Without("noise").With((Cells.Key, "counts")) : given;

    public override string? FaultOf(InputSettings settings) =>
        new SampleGroups(settings) is { Control: [] } or { Treated: [] }
            ? "input samples needs control and treated: the names or patterns of each group's columns, such as 'wt_*', or two groups of a sample sheet."
        : settings.Get(CommonSettings.Log) == true && settings.Get(Cells) == SampleValues.Plain
            ? "log and sampleValues plain contradict each other."
        : null;

    public override ScreenSettings Adapt(InputSettings settings) =>
        settings.Screen with
        {
            CountsInErrorsOfOne = true,
            KeepsAnchors = true,
        };

    public override bool Recognises(FirstFiles files, Evidence evidence) =>
        evidence == Evidence.Names && GroupsOf(files) is not null;

    public override SettingValues Propose(FirstFiles files) =>
        GroupsOf(files) is var (control, treated)
            ? new(
                (CommonSettings.Control.Key, control),
                (Treated.Key, treated),
                (CommonSettings.Role.Key, files.Has("role") ? "role" : null)
            )
            : new();

    public override string MemoryFile(InputSettings settings) => "input.bin";

    public override Input Open(InputSettings settings, ReadOnlyMemory<byte> memory) =>
        new SamplesInput(settings, SampleMemory.Read(memory));

    /// <summary>The groups of a sample sheet among the files, or else those that the columns' names suggest.</summary>
    private static (string Control, string Treated)? GroupsOf(FirstFiles files) =>
        files.Files.Select(GroupNames.OfSheet).FirstOrDefault(groups => groups is not null)
        ?? GroupNames.Find(files.Measured);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(SampleMemory))]
internal sealed partial class SamplesJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
