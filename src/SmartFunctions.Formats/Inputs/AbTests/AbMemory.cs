using System.Runtime.InteropServices;
using System.Text.Json;

namespace SmartFunctions.Formats.Inputs.AbTests;

/// <summary>The stored form of the metrics: a JSON array of two Base64 strings, their keys and their bytes.</summary>
internal static class AbMemory
{
    public static byte[][] Write(Dictionary<long, Metric> metrics) =>
        [
            MemoryMarshal.AsBytes<long>([.. metrics.Keys]).ToArray(),
            MemoryMarshal.AsBytes<Metric>([.. metrics.Values]).ToArray(),
        ];

    public static Dictionary<long, Metric> Read(ReadOnlySpan<byte> json)
    {
        if (json is [(byte)'{', ..])
        {
            return JsonSerializer
                .Deserialize<Dictionary<string, Format1>>(json)!
                .ToDictionary(metric => Ids.Of([metric.Key]).Keys[0], metric => metric.Value.Migrate());
        }

        var parts = json.IsEmpty
            ?
            [
                [],
                [],
            ]
            : JsonSerializer.Deserialize<byte[][]>(json)!;
        var keys = MemoryMarshal.Cast<byte, long>(parts[0].AsSpan());
        var stored = MemoryMarshal.Cast<byte, Metric>(parts[1].AsSpan());
        var metrics = new Dictionary<long, Metric>(keys.Length);
        for (var at = 0; at < keys.Length; at++)
        {
            metrics[keys[at]] = stored[at];
        }

        return metrics;
    }

    /// <summary>Format 1 kept an object of these by id, and measured plain differences.</summary>
    private sealed record Format1(double Count, double Score, double Information, double FirstError)
    {
        public Metric Migrate() =>
            Information == 0
                ? default
                : new()
                {
                    Scale = MetricScale.Absolute,
                    Sent = new(Score, Information),
                    SentUsers = Count,
                    Unit = FirstError,
                    Level = 1,
                    FirstInformation = 1 / (FirstError * FirstError),
                };
    }
}
