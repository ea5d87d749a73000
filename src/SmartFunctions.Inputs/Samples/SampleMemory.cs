using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;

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
);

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
    [JsonIgnore]
    public Dictionary<long, UnitMemory> Units { get; init; } = [];

    public static SampleMemory? Read(ReadOnlyMemory<byte> bytes)
    {
        if (bytes.IsEmpty)
        {
            return null;
        }

        var file = new Unpacker(bytes, "input.bin");
        return file.Json<SampleMemory>() with
        {
            Units = file.Array<long>().Zip(file.Array<UnitMemory>()).ToDictionary(),
        };
    }

    public ReadOnlyMemory<byte> ToBytes() =>
        new Packer().AddJson(this).Add<long>([.. Units.Keys]).Add<UnitMemory>([.. Units.Values]).Finish();
}
