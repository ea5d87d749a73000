using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Priors;

namespace SmartFunctions.Core.Engine;

/// <summary>The parts that a screen's settings choose. This is the only place that asks which method they name.</summary>
/// <param name="Settings">The error limits and the spending limits.</param>
/// <param name="Prior">How effects are spread.</param>
/// <param name="Noise">How a value scatters about its unit's effect.</param>
/// <param name="Policy">How scores become decisions.</param>
internal sealed record Recipe(ScreenSettings Settings, IPrior Prior, NoiseModel Noise, IPolicy Policy)
{
    /// <summary>Whether to run the checks of the model. They only add warnings, so simulations skip them.</summary>
    public bool ChecksModel { get; init; } = true;

    /// <summary>False for values that their reader has put on a common scale, which cannot be in other units.</summary>
    public bool ChecksResemblance { get; init; } = true;

    public SpendingLimits Limits => new(Settings, Recalls);

    public Calibration Calibration => new(Noise, Limits, Recalls);

    private bool Recalls => Noise.LearnsFromRepeats && Settings.Recall;

    public static Recipe For(ScreenSettings settings)
    {
        var gaussian = new GaussianNoise(settings.Null);
        var learned = new LearnedNoise(settings.Null);
        return settings switch
        {
            { Method: Method.Oracle } => new(settings, new GivenPrior(settings), gaussian, new PaperPolicy(settings)),
            { Method: Method.Paper } => new(settings, new PaperPrior(settings), gaussian, new PaperPolicy(settings)),
            { Noise: Core.Noise.Gaussian } => Adaptive(settings, gaussian, Reserves.ForGaussianNoise),
            { Noise: Core.Noise.Counts or Core.Noise.YesNo } => Adaptive(
                settings,
                new CountNoise(settings.Null, settings.Family()),
                Reserves.ForLearnedNoise
            ),
            _ => Adaptive(settings, learned, Reserves.ForLearnedNoise),
        };
    }

    private static Recipe Adaptive(ScreenSettings settings, NoiseModel noise, Reserve reserve) =>
        new(settings, new MixturePrior(settings, noise), noise, new AdaptivePolicy(settings, reserve));
}
