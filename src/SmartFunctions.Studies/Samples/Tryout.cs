using SmartFunctions.Formats.Export;

namespace SmartFunctions.Studies.Samples;

/// <summary>The small simulated screens that the pages offer to try.</summary>
internal static class Tryout
{
    private const int Seed = 1;

    public static string[] Kinds { get; } = ["plates", "samples", "ab-cumulative"];

    /// <summary>A stage's table, for these units or for all.</summary>
    public static Column[] Table(string kind, int stage, string[]? asked)
    {
        var plates = new PlateSample(plates: 10, pi: 0.03, Seed);
        return kind switch
        {
            "plates" => plates.Read(asked ?? plates.Library(), stage),
            "samples" => new CountSample(genes: 3000, Seed).Measure(asked, stage, samples: 3),
            _ => new PlatformSample(Seed) { MetricsPerTest = 300 }.Day(stage),
        };
    }
}
