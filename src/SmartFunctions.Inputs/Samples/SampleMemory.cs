using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Inputs.Samples.Design;
using SmartFunctions.Inputs.Samples.Reading;

namespace SmartFunctions.Inputs.Samples;

/// <summary>What stage 1 showed of a unit. Stored experiments depend on this layout.</summary>
/// <param name="Difference">Treated less control, or NaN.</param>
/// <param name="Level">Its mean value, or NaN.</param>
/// <param name="Factor">What its values are divided by, so that a size counts against its own noise.</param>
internal readonly record struct UnitMemory(float Difference, float Level, float Factor);

/// <summary>A sample that a stage has used, and its sums for the first few units, by which it is known again.</summary>
internal sealed record UsedSample(
    [property: JsonPropertyName("name")] string Name,
    [property: JsonPropertyName("stage")] int Stage,
    [property: JsonPropertyName("marks")] double[] Marks
)
{
    /// <summary>Its entry of <see cref="SampleMemory.Sources"/>. Formats up to 3 kept none.</summary>
    [JsonPropertyName("source")]
    public string? Source { get; init; }
}

/// <summary>What later stages need to know of the earlier ones.</summary>
/// <param name="Kind">What the cells are.</param>
/// <param name="Trend">The noise at each level.</param>
/// <param name="TypicalError">
/// The standard error of one pair of samples, for the median unit. Errors are counted in it.
/// </param>
/// <param name="Used">The samples so far.</param>
internal sealed record SampleMemory(
    [property: JsonPropertyName("kind")] SampleValues Kind,
    [property: JsonPropertyName("trend")] VarianceTrend Trend,
    [property: JsonPropertyName("typicalError")] double TypicalError,
    [property: JsonPropertyName("used")] UsedSample[] Used
)
{
    /// <summary>The sample sheets so far. Null in a study that began without one.</summary>
    [JsonPropertyName("sheet")]
    public SheetRow[]? Sheet { get; init; }

    /// <summary>Present where each row of a unit gives a value of its own.</summary>
    [JsonPropertyName("guides")]
    public Guides? Guides { get; init; }

    /// <summary>What errors have come from: each subject of each group, and each sample that has no subject.</summary>
    [JsonPropertyName("sources")]
    public string[] Sources { get; set; } = [];

    /// <summary>What any stage's design has taken out, for the methods text.</summary>
    [JsonPropertyName("terms")]
    public string[] Terms { get; set; } = [];

    [JsonIgnore]
    public Dictionary<long, UnitMemory> Units { get; init; } = [];

    /// <summary>See <see cref="ControlGuides.Deal"/>.</summary>
    [JsonIgnore]
    public Dictionary<long, int> ControlParts { get; init; } = [];

    /// <summary>What each unit has cost. Formats up to 3 counted its values instead.</summary>
    [JsonIgnore]
    public Dictionary<long, int> Costs { get; init; } = [];

    [JsonIgnore]
    public EarlierStages Earlier { get; init; } = EarlierStages.None;

    /// <summary>Whether it began before format 4. It then keeps its pairs, whatever the data show.</summary>
    [JsonIgnore]
    public bool KeepsPairs => Used is [{ Source: null }, ..];

    public static SampleMemory? Read(ReadOnlyMemory<byte> bytes)
    {
        if (bytes.IsEmpty)
        {
            return null;
        }

        var file = new Unpacker(bytes, "input.bin");
        Dictionary<long, T> ByKey<T>()
            where T : unmanaged => file.Array<long>().Zip(file.Array<T>()).ToDictionary();
        return file.Json<SampleMemory>() with
        {
            Units = ByKey<UnitMemory>(),
            ControlParts = ByKey<int>(),
            Costs = ByKey<int>(),
            Earlier = EarlierStages.Read(file),
        };
    }

    public ReadOnlyMemory<byte> ToBytes()
    {
        var file = new Packer().AddJson(this);
        void Add<T>(Dictionary<long, T> byKey)
            where T : unmanaged => file.Add<long>([.. byKey.Keys]).Add<T>([.. byKey.Values]);
        Add(Units);
        Add(ControlParts);
        Add(Costs);
        return Earlier.AddTo(file).Finish();
    }
}
