using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Plates.Grids;
using SmartFunctions.Inputs.Settings;
using static SmartFunctions.Inputs.Settings.Setting;

namespace SmartFunctions.Inputs.Plates;

/// <summary>What plates are that have one label, such as "Plate 1", in several files.</summary>
internal enum SamePlateLabel
{
    [JsonStringEnumMemberName("replicates")]
    Replicates,

    [JsonStringEnumMemberName("different")]
    Different,
}

/// <summary>Microplates: a reader's raw readings, and maps of what is in the wells.</summary>
internal sealed class PlateKind() : InputKind("plates", "Plates")
{
    public const string PickList = "pick-list.csv";
    public const string TransferList = "transfer-list.csv";
    public const string PlateMap = "plate-map.csv";

    public static readonly Setting<string> PlateColumn = ColumnName("plate", "Plates: column of plate names")
        .Or("plate");

    public static readonly Setting<string> WellColumn = ColumnName("well", "Plates: column of wells").Or("well");

    /// <summary>Wells always have roles, so their column has a usual name.</summary>
    public static readonly Setting<string> RoleColumn = CommonSettings.Role.Or("role");

    public static readonly Setting<bool> Percent = Switch(
            "percent",
            "Plates: count effects and minDifference in percent of the controls' range"
        )
        .Or(false)
        .Labelled("Count effects in percent of control");

    public static readonly Setting<bool?> BScore = Switch(
            "bScore",
            "Plates: true always removes row and column effects, false no pattern (those that the plates show)"
        )
        .Labelled("Remove row and column effects (B-scores)");

    public static readonly Setting<SamePlateLabel?> SameLabel = OneOf<SamePlateLabel>(
            "samePlateLabel",
            "Plates: replicates or different, for plates with one label in several files"
        )
        .Labelled("Plates with one label in several files are");

    public static readonly Setting<double> TransferVolume = Number(
            "transferVolume",
            "Plates: nanolitres for each well of the transfer list"
        )
        .Or(100)
        .Must(volume => volume > 0, "be positive");

    public override Setting[] Settings { get; } =
    [
        StatisticalSettings.MinDifference,
        StatisticalSettings.MaxRepeats,
        .. StatisticalSettings.OfAudits,
        .. CommonSettings.OfTables,
        CommonSettings.Value,
        CommonSettings.Role,
        PlateColumn,
        WellColumn,
        CommonSettings.Log,
        Percent,
        BScore,
        SameLabel,
        CommonSettings.Exclude,
        TransferVolume,
    ];

    public override Question[] Questions =>
        [
            .. LabQuestions,
            new(
                StatisticalSettings.MinDifference,
                "In the readings' units, or as logs or percent if those are ticked. If empty, 1.5 standard deviations."
            ),
            new(CommonSettings.Value, "Needed only if the files have several readouts."),
            new(CommonSettings.Log, "Left alone, logs are taken where the readings need them."),
            new(Percent, "From the negative controls to the positive ones."),
            new(BScore, "Left alone, the edge effects and patterns that the plates show are removed."),
        ];

    public override Words Words =>
        new(
            Unit: "compound",
            Value: "well",
            FirstFilesNote: "Add the plate map with the readings, unless those have a column of roles.",
            LaterFilesNote: "If you followed the transfer list and kept its plate names, the reader's files are enough. "
                + "Otherwise add your own plate map."
        );

    public override string[] Exports => [PickList, TransferList, PlateMap];

    public override bool BringsControls => true;

    public override bool NamesEffectUnit => true;

    public override bool ExportsAreBinding => true;

    public static ParseOptions Parsing(InputSettings settings) => settings.ParseOptions() with { FromReader = true };

    public override SettingValues Defaults(SettingValues given) => new((RoleColumn.Key, RoleColumn.Default));

    public override string? FaultOf(InputSettings settings) =>
        settings.Get(Percent) && settings.Get(CommonSettings.Log) == true
            ? "percent applies only to readings without log."
            : null;

    public override string? FaultOfNew(InputSettings settings) => Repacking.FaultOfVolume(settings.Get(TransferVolume));

    public override bool Recognises(FirstFiles files, Evidence evidence) =>
        evidence switch
        {
            Evidence.OwnColumns => files.Has("well") || files.Fit(this),
            Evidence.Layout => files.Columns.Length > 0 && files.Files.Any(HasGrids),
            _ => false,
        };

    public override Input Open(InputSettings settings, ReadOnlyMemory<byte> memory) =>
        new PlateInput(settings, Input.Recall<PlateMemory>(memory));

    private bool HasGrids(InputFile file)
    {
        try
        {
            return new GridReader(file.Again(), new(this, new(), new())).Read().Count > 0;
        }
        catch (InputException)
        {
            // Only a file that has grids can have too many, or faulty ones.
            return true;
        }
    }
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(Dictionary<string, MapWell[]>))]
[JsonSerializable(typeof(PlateMaps))]
[JsonSerializable(typeof(PlateMemory))]
internal sealed partial class PlateJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
