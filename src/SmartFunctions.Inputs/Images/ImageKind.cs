using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Inputs.Images.Sources;
using SmartFunctions.Inputs.Settings;
using static SmartFunctions.Inputs.Settings.Setting;

namespace SmartFunctions.Inputs.Images;

/// <summary>What the error rates of images count.</summary>
internal enum Detect
{
    [JsonStringEnumMemberName("pixels")]
    Pixels,

    [JsonStringEnumMemberName("sources")]
    Sources,
}

/// <summary>Sky images: passes over one field, screened by the pixel or by the source.</summary>
internal sealed class ImageKind() : InputKind("fits", "Sky images")
{
    public const string Mask = "mask.fits";
    public const string TileList = "tiles.csv";

    public static readonly Setting<Detect> Detects = OneOf<Detect>(
            "detect",
            "Images: pixels or sources, which is what the error rates count"
        )
        .Or(Detect.Pixels)
        .Labelled("A hit is one of the");

    public static readonly Setting<double?> PsfFwhm = Number(
            "psfFwhm",
            "Images: width of a point source at half its height, in pixels (estimated)"
        )
        .Must(width => width is >= 1 and <= 50, "be from 1 to 50 pixels");

    public static readonly Setting<int[]?> HarmlessBits = Numbers(
            "harmlessBits",
            "Images: bits of the mask, from 0, that mark no flaw (by its header)"
        )
        .Must(bits => bits!.All(bit => double.IsInteger(bit) && bit is >= 0 and < 64), "be whole numbers from 0 to 63")
        .Select(bits => bits?.Select(bit => (int)bit).ToArray());

    public static readonly Setting<int> TileSize = Integer(
            "tileSize",
            "Images: side of a tile in the tile list, in pixels",
            1,
            1 << 16
        )
        .Or(32);

    public override Setting[] Settings { get; } =
    [
        StatisticalSettings.MaxRepeats,
        .. StatisticalSettings.OfAudits,
        Detects,
        PsfFwhm,
        HarmlessBits,
        TileSize,
        CommonSettings.Exclude,
    ];

    public override Question[] Questions =>
        [
            new(StatisticalSettings.Direction, ""),
            new(StatisticalSettings.MaxStages, "These files are the first."),
            new(Detects, ""),
        ];

    public override Words Words => new(Unit: "pixel", Hit: "detection");

    public override string[] Exports => [Mask, TileList];

    public override bool MeasuresAreas => true;

    /// <summary>A cell's score is Gaussian with a known null by construction, and sources only add light.</summary>
    public override SettingValues Defaults(SettingValues given) =>
        Detects.Read(given) == Detect.Sources
            ? new(("noise", "gaussian"), ("null.mean", "0"), ("null.sd", "1"), ("direction", "up"))
            : new();

    public override string? FaultOf(InputSettings settings) =>
        !BySource(settings) ? null
        : settings.Get(TileSize) % CellGrid.Side != 0
            ? $"to detect sources, tileSize must be a multiple of {CellGrid.Side}."
        : settings.Screen
            is not {
                Method: Method.Adaptive,
                Noise: Noise.Gaussian,
                Direction: not Direction.Down,
                Budget: null,
                StageCapacity: null
            }
            ? "to detect sources, keep method, noise and direction at their defaults, and limit the passes by maxStages alone."
        : null;

    public override string? FaultOfAudit(InputSettings settings) =>
        BySource(settings)
            ? "sources cannot be audited: each is a peak in the stack of all passes, and has no fresh value of "
                + "its own. Pixels can be."
            : null;

    public override ScreenSettings Adapt(InputSettings settings) =>
        settings.Screen with
        {
            TileUnits = BySource(settings) ? CellGrid.PerTile(settings.Get(TileSize)) : 1,
        };

    public override bool Recognises(FirstFiles files, Evidence evidence) =>
        evidence == Evidence.OwnFormat && files.Fit(this);

    public override string MemoryFile(InputSettings settings) => BySource(settings) ? "input.bin" : "input.json";

    public override Input Open(InputSettings settings, ReadOnlyMemory<byte> memory) =>
        BySource(settings)
            ? new SourceInput(settings, SourceStack.Read(memory))
            : new ImageInput(settings, Input.Recall<ImageMemory>(memory));

    /// <summary>
    /// A pass also goes by its file's name, with or without the extensions. A cube's are as <c>a.fits:2</c>.
    /// </summary>
    public override string[] NamesOf(string name)
    {
        var file = name.LastIndexOf(':') is > 0 and var plane ? name[..plane] : name;
        var stem = Path.GetFileNameWithoutExtension(file);
        return
        [
            name,
            file,
            stem,
            Path.GetExtension(file) is ".gz" or ".fz" ? Path.GetFileNameWithoutExtension(stem) : stem,
        ];
    }

    private static bool BySource(InputSettings settings) => settings.Get(Detects) == Detect.Sources;
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata, UseStringEnumConverter = true)]
[JsonSerializable(typeof(DecisionMap))]
[JsonSerializable(typeof(ImageMemory))]
[JsonSerializable(typeof(PeakLaw))]
[JsonSerializable(typeof(SourceMap))]
internal sealed partial class ImageJson : JsonSerializerContext
{
    [ModuleInitializer]
    internal static void Register() => Json.Add(Default);
}
