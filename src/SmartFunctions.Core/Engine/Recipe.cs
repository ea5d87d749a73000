using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Priors;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// The parts that a screen's settings choose. This is the only place that asks which method they name.
/// </summary>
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

    /// <summary>
    /// A tile's later values follow its highest peaks from place to place, so only their sum has a forecast.
    /// </summary>
    public bool ForecastsValues => Settings.TileUnits == 1;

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
            { Noise: Core.Noise.Gaussian } => Adaptive(settings, gaussian),
            { Noise: Core.Noise.Counts or Core.Noise.YesNo } => Adaptive(
                settings,
                new CountNoise(settings.Null, settings.Family())
            ),
            _ => Adaptive(settings, learned),
        };
    }

    /// <summary>
    /// A plan trusts the model for every stage to come. On real replicates, one value at a time, that lost up to five
    /// points of the signals against deciding step by step. So learned noise plans only when it has repeats or a price
    /// to choose by.
    /// </summary>
    private static Recipe Adaptive(ScreenSettings settings, NoiseModel noise)
    {
        var recipe = new Recipe(settings, new MixturePrior(settings, noise), noise, new StepwisePolicy(settings));
        var plans = !noise.LearnsFromRepeats || settings.MaxRepeats > 1 || settings.StagePrice > 0;
        return plans
            ? recipe with
            {
                Policy = new LookaheadPolicy(
                    settings,
                    recipe.Limits,
                    borrows: !noise.LearnsFromRepeats && settings.MaxRepeats > 1
                ),
            }
            : recipe;
    }
}
