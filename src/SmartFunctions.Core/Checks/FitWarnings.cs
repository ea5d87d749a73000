using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Checks;

/// <summary>Puts what the <see cref="PredictiveCheck"/> found into words.</summary>
internal static class FitWarnings
{
    public const string FadingRemedy =
        "Effects that shrink over time, such as a novelty's, overstate what will last. The results' column trend marks them.";

    public static Warning NoiseNotLearned { get; } =
        Concern.NoiseNotLearned.Raise(
            $"Too few units were repeated to learn the noise, so these decisions rest on Gaussian noise. Allow a",
            $"second stage with room for some hundreds of values, or send replicates."
        );

    public static IEnumerable<Warning> Of(PolicyState state, PredictiveCheck? check)
    {
        if (check?.Findings is not [var cause, ..] findings)
        {
            yield break;
        }

        yield return Concern.PoorFit.Raise(
            $"The values of stage {state.Stage} do not fit the model: {string.Join("; ", findings.Select(Describe))}. The",
            $"expected error rates cannot be trusted. {Remedy(cause.Departure, state.Model!.SeparateValues, state.Stage)}"
        );
        if (Array.Find(findings, finding => finding.Departure == Departure.Fading) is { } fading)
        {
            yield return Concern.Fading.Raise($"In stage {state.Stage}, {Describe(fading)}. {FadingRemedy}");
        }
    }

    private static string Describe(Finding finding) =>
        FormattableString.Invariant(
            finding.Departure switch
            {
                Departure.Shift => (FormattableString)
                    $"they are shifted by {finding.Size:+0.00;-0.00} standard deviations",
                Departure.Scale => $"they scatter {Math.Exp(finding.Size):G2} times as widely as predicted",
                Departure.Skew => $"their errors are skewed {(finding.Size > 0 ? "upward" : "downward")}",
                Departure.Tails => $"{finding.Size:0.0%} of them lie far out in the tails",
                Departure.UnevenScales => $"some units are noisier than others",
                Departure.LastingBias =>
                    $"apparent nulls repeat their earlier deviation (correlation {finding.Size:0.00})",
                Departure.Fading =>
                    $"apparent signals fall {finding.Size:0.0} standard deviations short of their forecast",
                _ => $"their distribution is up to {finding.Size:0%} away from the predicted one",
            }
        );

    private static string Remedy(Departure cause, bool isLearned, int stage) =>
        stage == 1
            ? "Check any null or prior that you gave; take logs of skewed values, or use noise learned or counts."
        : cause is Departure.Shift or Departure.Scale && !isLearned
            ? "Check the stage's units and centre it on its controls, or run again with method adaptive and noise learned."
        : !isLearned ? "Run again with method adaptive and noise learned."
        : cause is Departure.Skew or Departure.UnevenScales ? "Take logs of the values, or give their standard errors."
        : "Look for what changed in this stage, and confirm the signals with new measurements.";
}
