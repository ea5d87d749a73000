using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs;

namespace SmartFunctions.Studies.Samples;

/// <summary>The small simulated screens that the pages offer to try.</summary>
internal static class Tryout
{
    private const int Seed = 1;

    /// <summary>A stage's table, for these units or for all. Null for a kind that has none.</summary>
    public static Column[]? Table(InputKind kind, int stage, string[]? asked)
    {
        var plates = new PlateSample(plates: 10, pi: 0.03, Seed);
        return kind switch
        {
            InputKind.Plates => plates.Read(asked ?? plates.Library(), stage),
            InputKind.Samples => new CountSample(genes: 3000, Seed).Measure(asked, stage, samples: 3),
            InputKind.AbCumulative => new PlatformSample(Seed) { MetricsPerTest = 300 }.Day(stage),
            _ => null,
        };
    }
}
