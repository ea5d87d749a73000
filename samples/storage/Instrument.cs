using System.Text.Json.Serialization;

namespace StorageCollector;

/// <summary>A row of a Parquet part.</summary>
internal sealed class Reading
{
    [JsonPropertyName("unit")]
    public long Unit { get; set; }

    [JsonPropertyName("value")]
    public double Value { get; set; }
}

/// <summary>A simulated instrument. One unit in twenty reads three standard deviations high.</summary>
internal sealed class Instrument(int seed, TimeSpan pause)
{
    /// <summary>The units that stage 1 defines.</summary>
    public static long[] Library { get; } = [.. Enumerable.Range(0, 2000).Select(unit => (long)unit)];

    /// <summary>Measures each entry once, and hands the readings over in two parts.</summary>
    public async IAsyncEnumerable<Reading[]> MeasureAsync(long[] units, int stage)
    {
        var random = new Random((1000 * seed) + stage);
        double Noise() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble());
        foreach (var (at, part) in units.Chunk((units.Length / 2) + 1).Index())
        {
            await Task.Delay(at == 0 ? TimeSpan.Zero : pause);
            yield return
            [
                .. part.Select(unit => new Reading { Unit = unit, Value = (unit % 20 == 0 ? 3 : 0) + Noise() }),
            ];
        }
    }
}
