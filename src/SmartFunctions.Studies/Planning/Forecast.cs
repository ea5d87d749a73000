using MathNet.Numerics.Statistics;
using SmartFunctions.Core;
using SmartFunctions.Core.Policy;
using SmartFunctions.Studies.Bounds;
using SmartFunctions.Studies.Procedures;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Planning;

/// <summary>A predicted mean, and the range that holds eight runs in ten.</summary>
internal sealed record Predicted(double Mean, double Low, double High)
{
    public static Predicted Of(double[] runs) => new(runs.Average(), runs.Quantile(0.1), runs.Quantile(0.9));
}

/// <summary>The cost and the rates of a screen within so many stages.</summary>
internal sealed record Round(int Stages, int MaxRepeats, double Measurements, ErrorRates Rates);

/// <summary>What a screen will cost, from runs of the real engine on simulated units.</summary>
/// <param name="Units">The number of units.</param>
/// <param name="Pi">The share of signals that was assumed.</param>
/// <param name="Measurements">Measurements in all.</param>
/// <param name="Stages">Stages until nothing is active.</param>
/// <param name="Active">The size of each stage's active set.</param>
/// <param name="Rates">The error rates reached, with undecided signals counted as missed.</param>
/// <param name="FixedRepeats">
/// The repeats of every unit that a fixed design needs for the same limits; null if it cannot reach them.
/// </param>
internal sealed record Forecast(
    long Units,
    double Pi,
    Predicted Measurements,
    Predicted Stages,
    Predicted[] Active,
    ErrorRates Rates,
    int? FixedRepeats
)
{
    /// <summary>Repeats that the trade between stages and measurements allows, when the settings allow none.</summary>
    public const int UsualRepeats = 12;

    /// <summary>What the screen would cost in a few stages with repeats.</summary>
    public Round[] Rounds { get; set; } = [];

    /// <summary>A few runs each are enough to compare them.</summary>
    public static Round[] Trade(long units, Prior truth, ScreenSettings settings, int seed)
    {
        const int Runs = 4;
        settings = settings with
        {
            MaxRepeats = settings.MaxRepeats > 1 ? settings.MaxRepeats : UsualRepeats,
            StagePrice = 0,
        };
        return settings.Method != Method.Adaptive
            ? []
            :
            [
                .. from stages in (int[])[2, 3, 4, 6]
                let forecast = Of(units, truth, settings with { MaxStages = stages }, seed, mostRuns: Runs)
                select new Round(stages, settings.MaxRepeats, forecast.Measurements.Mean, forecast.Rates),
            ];
    }

    /// <summary>A large screen is simulated at a size that holds a few hundred signals, and scaled up.</summary>
    public static Forecast Of(
        long units,
        Prior truth,
        ScreenSettings settings,
        int seed,
        Action<double>? progress = null,
        int mostRuns = int.MaxValue
    )
    {
        var simulated = (int)Math.Min(units, Math.Clamp(300 / truth.Pi, 200_000, 2_000_000));
        var factor = (double)units / simulated;
        long? Scaled(long? limit) => limit is { } most ? Math.Max(1, (long)(most / factor)) : null;
        settings = settings with
        {
            Budget = Scaled(settings.Budget),
            StageCapacity = Scaled(settings.StageCapacity),
            StagePrice = settings.StagePrice / factor,
        };
        var scenario = new Scenario(simulated, truth, settings) { Null = settings.Null ?? Scenario.Standard };
        var tallies = new Tally[Math.Min(mostRuns, Math.Clamp(4_000_000 / simulated, 10, 60))];
        var sizes = Array.ConvertAll(tallies, _ => new List<long> { simulated });
        var done = 0;
        Parallel.For(
            0,
            tallies.Length,
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            run =>
            {
                tallies[run] = Smart.Run(new World(scenario, seed, run), settings, state =>
                    sizes[run].Add(state.Counts.Active)
                );
                progress?.Invoke((double)Interlocked.Increment(ref done) / tallies.Length);
            }
        );
        var performance = Performance.Of(tallies);
        return new(
            units,
            truth.Pi,
            Predicted.Of(Array.ConvertAll(tallies, run => factor * run.Measurements)),
            Predicted.Of(Array.ConvertAll(tallies, run => (double)run.Stages)),
            [
                .. Enumerable
                    .Range(0, tallies.Max(run => run.Stages))
                    .Select(stage =>
                        Predicted.Of(Array.ConvertAll(sizes, run => factor * run.ElementAtOrDefault(stage)))
                    ),
            ],
            new ErrorRates(performance.Fpr.Value, performance.Mdr.Value),
            FixedDesign.Repeats(Bound.TrueModel(scenario), settings.Alpha, settings.Gamma)
        );
    }
}
