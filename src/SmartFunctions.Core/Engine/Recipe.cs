using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// The parts that a screen's settings choose.
/// </summary>
/// <param name="Settings">The error limits and the spending limits.</param>
/// <param name="Prior">How effects are spread.</param>
/// <param name="Noise">How a value scatters about its unit's effect.</param>
internal sealed record Recipe(ScreenSettings Settings, IPrior Prior, NoiseModel Noise)
{
    /// <summary>Whether to run the checks of the model. They only add warnings, so simulations skip them.</summary>
    public bool ChecksModel { get; init; } = true;

    /// <summary>False for values that their reader has put on a common scale, which cannot be in other units.</summary>
    public bool ChecksStageMismatch { get; init; } = true;

    /// <summary>
    /// A tile's later values follow its highest peaks from place to place, so only their sum has a forecast. Even in
    /// that, a cell beside a bright star has no peak of noise. The reader checks the sky by its troughs instead.
    /// </summary>
    public bool ForecastsValues => Settings.TileUnits == 1;

    public SpendingLimits Limits => new(Settings, recalls: Noise.LearnsFromRepeats && Settings.Recall);

    /// <summary>The panel, if the noise is learned.</summary>
    public Calibration? Calibration => Noise.LearnsFromRepeats ? new(Limits) : null;

    /// <summary>The retests of signals, if the noise is learned.</summary>
    public Retesting? Retesting => Noise.LearnsFromRepeats ? new(Settings, Limits) : null;

    /// <summary>How scores become decisions.</summary>
    public IPolicy Policy => Refits ? new LookaheadPolicy(Settings, Limits, Calibration) : new PaperPolicy(Settings);

    /// <summary>Whether the model is fitted again as stages close.</summary>
    public bool Refits => Settings.Method == Method.Adaptive;

    /// <summary>Bins those of these units that are decided.</summary>
    public Summary Settled(UnitHistories units, Scale scale) =>
        Summary.Of(units, scale, Noise.LearnsFromRepeats, from: Decision.Signal);

    public static Recipe For(ScreenSettings settings)
    {
        var learns = settings is { Method: Method.Adaptive, Noise: not Core.Noise.Gaussian };
        var noise = new NoiseModel(settings.Null, learns, settings.Family());
        IPrior prior = settings.Method switch
        {
            Method.Oracle => new GivenPrior(settings),
            Method.Paper => new PaperPrior(settings),
            _ => new MixturePrior(settings, noise),
        };
        return new(settings, prior, noise);
    }
}
