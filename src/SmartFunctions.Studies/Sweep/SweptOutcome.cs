using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Sweep;

/// <summary>How one screen of the sweep did against its truth.</summary>
internal sealed record SweptOutcome(SweptScreen Screen)
{
    /// <summary>A screen fails if either rate is over this, and so it does in the trial.</summary>
    private const double FailingRate = 0.15;

    /// <summary>A failure misleads if it passes a trusted range by more than this.</summary>
    private const double MisleadingExcess = 0.05;

    /// <summary>One screen keeps a limit if its rate is within this many times the limit.</summary>
    private const double KeptFactor = 1.5;

    /// <summary>The message, if a stage was refused.</summary>
    public string? Refusal { get; init; }

    public Tally Tally { get; init; } = new(0, 0, 0, 0, 0, 0);

    public ErrorRates Expected { get; init; } = new(0, 0);

    public bool IsTrusted { get; init; }

    /// <summary>Whether the verdict is <c>none</c>.</summary>
    public bool FoundNone { get; init; }

    public Warning[] Warnings { get; init; } = [];

    public double Fpr => (double)Tally.False / Math.Max(1, Tally.Discoveries);

    public double Mdr => (double)Tally.Missed / Math.Max(1, Tally.Signals);

    /// <summary>The values per unit.</summary>
    public double Cost => (double)Tally.Measurements / Screen.Sizes.Length;

    public bool Fails => (Fpr > FailingRate && Tally.False > 2) || Mdr > FailingRate;

    public bool Misleads =>
        Fails
        && IsTrusted
        && (FoundNone || Fpr > Expected.FprHigh + MisleadingExcess || Mdr > Expected.MdrHigh + MisleadingExcess);

    public bool KeepsBothRates =>
        Refusal is null && Fpr <= KeptFactor * Screen.Settings.Alpha && Mdr <= KeptFactor * Screen.Settings.Gamma;

    /// <summary>Runs so many screens in parallel. The outcomes depend on the seed alone.</summary>
    public static SweptOutcome[] Of(int seed, int screens, Action<double>? progress = null)
    {
        var outcomes = new SweptOutcome[screens];
        var finished = 0;
        Parallel.For(0, screens, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, number =>
        {
            outcomes[number] = new SweptScreen(seed, number).Run();
            progress?.Invoke((double)Interlocked.Increment(ref finished) / screens);
        });
        return outcomes;
    }
}
