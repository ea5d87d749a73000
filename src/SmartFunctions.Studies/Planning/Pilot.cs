using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Planning;

/// <summary>The share and effects of signals, as one stage of measurements suggests them.</summary>
/// <param name="Units">The pilot's units.</param>
/// <param name="Truth">The fitted signals, in null standard deviations. Null when it shows no clear signal.</param>
/// <param name="Settings">The settings, on that scale.</param>
/// <param name="Warnings">Reasons to doubt the fit.</param>
internal sealed record Pilot(long Units, Prior? Truth, ScreenSettings Settings, Warning[] Warnings)
{
    /// <summary>Whether most of its units have several values.</summary>
    public bool HasReplicates { get; private init; }

    /// <summary>Reads them from the state after stage 1.</summary>
    public static Pilot Of(ScreenState state, ScreenSettings settings)
    {
        var model = state.Model!;

        // A size counts against its unit's own noise, or against the typical one if that is larger.
        double NoiseAt(double logScale) => Math.Sqrt(model.Noise.ErrorVariance(0, Math.Max(0, logScale)));
        var sizes = model
            .Atoms.Where(atom => atom.IsSignal)
            .GroupBy(atom => atom.Effect / NoiseAt(atom.LogScale), atom => atom.Weight)
            .ToArray();
        var truth = new Prior(
            model.SignalShare(),
            [.. sizes.Select(size => size.Key)],
            [.. sizes.Select(size => size.Sum())]
        );
        var standard = settings with
        {
            Noise = settings.Noise == Noise.Gaussian ? Noise.Gaussian : Noise.Learned,
            MinEffect = state.Scale!.MinDifference / NoiseAt(0) ?? settings.MinEffect,
            MinDifference = null,
            Null = settings.Null is null ? null : Scenario.Standard,
            Rolling = false,
        };
        return new(state.Counts.Units, model.SignalsEvident ? truth : null, standard, state.Warnings)
        {
            HasReplicates = state.Measurements >= 2 * state.Counts.Units,
        };
    }
}
