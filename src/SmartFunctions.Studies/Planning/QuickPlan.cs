using SmartFunctions.Core;

namespace SmartFunctions.Studies.Planning;

/// <summary>A quick forecast from a first stage, for a person who waits for it.</summary>
/// <param name="Forecast">The forecast.</param>
/// <param name="IsAssumed">Whether the stage shows no clear signal, so that some were assumed.</param>
/// <param name="HasReplicates">Whether it has several values of a unit, where the forecast starts from one.</param>
internal sealed record QuickPlan(Forecast Forecast, bool IsAssumed, bool HasReplicates)
{
    private const int Runs = 2;

    /// <summary>Assumed signals are this share of the units, with twice the smallest effect that counts.</summary>
    private const double AssumedShare = 0.01;

    public static QuickPlan Of(Pilot pilot, CancellationToken token)
    {
        var settings = pilot.Settings;
        var effect = (settings.Direction == Direction.Down ? -2 : 2) * settings.MinEffect;
        var truth = pilot.Truth ?? new Prior(AssumedShare, [effect]);
        token.ThrowIfCancellationRequested();
        return new(
            Forecast.Of(pilot.Units, truth, settings, seed: 1, mostRuns: Runs),
            pilot.Truth is null,
            pilot.HasReplicates
        );
    }
}
