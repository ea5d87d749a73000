using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Checks;

/// <summary>
/// Puts what the <see cref="PredictiveCheck"/> found into words, and says when the rates cannot be trusted.
/// </summary>
internal static class FitWarnings
{
    public const string FadingRemedy =
        "Effects that shrink over time, such as a novelty's, overstate what will last. The results' column trend marks them.";

    /// <summary>
    /// A level that the model has absorbed is worth a word from this shift on, or this log of a factor on the noise.
    /// </summary>
    private const double NotableShift = 0.5;
    private const double NotableLogScale = 1;

    /// <summary>
    /// Where the earlier stages differ among themselves, a level must pass those by this many times their
    /// <see cref="StageCovariance.Uncertainty"/>.
    /// </summary>
    private const double LevelPerUncertainty = 10;

    /// <summary>The warnings under which the model, and so the rates that it expects, may be far off.</summary>
    private static readonly string[] Distrusting =
    [
        "poor-fit",
        "noise-not-learned",
        "null-in-doubt",
        "mostly-signal",
        "few-units",
        "empty-prior",
        "forced-stage",
        "correlated-repeats",
        "controls-disagree",
        "p-values",
        // Only manifests of formats 1 and 2 have these.
        "noisy-units",
        "misses-in-doubt",
    ];

    public static Warning NoiseNotLearned { get; } =
        Warning.Of(
            "noise-not-learned",
            $"The study ended before enough units were repeated to learn the noise, so these decisions rest on",
            $"Gaussian noise. Allow a second stage, or send replicates."
        );

    public static bool AllowTrust(IEnumerable<Warning> warnings) =>
        !warnings.Any(warning => Distrusting.Contains(warning.Code));

    /// <summary>Values that are no measurements fail every check, and those would each name a wrong cause.</summary>
    public static IEnumerable<Warning> WithoutSymptoms(Warning[] warnings) =>
        Array.Exists(warnings, warning => warning.Code == "p-values")
            ? warnings.Where(warning =>
                warning.Code is not ("poor-fit" or "correlated-repeats" or "drift" or "small-effects")
            )
            : warnings;

    public static IEnumerable<Warning> Of(Standing state, PredictiveCheck? check)
    {
        var level = state.Model!.Noise.LevelOf(state.Stage - 1);
        var isLearned = state.Model.SeparateValues;
        if (RepeatsItself(level, state.Model))
        {
            yield return CorrelatedRepeats(
                state.Stage,
                "most units keep their earlier deviation, and the noise has shrunk"
            );
        }

        if (check?.Findings is not [var cause, ..] findings)
        {
            var noise = state.Model.Noise;
            var usual =
                LevelPerUncertainty
                * StageCovariance.Uncertainty(noise with { Levels = noise.Levels?.SkipLast(1).ToArray() });
            if (Math.Abs(level.Shift) > NotableShift + usual || Math.Abs(level.LogScale) > NotableLogScale + usual)
            {
                yield return Warning.Of(
                    "drift",
                    $"Stage {state.Stage} is shifted by {level.Shift:+0.00;-0.00} null standard deviations against stage 1, with",
                    $"{Math.Exp(level.LogScale):0.00} times its noise. The model corrects for that."
                );
            }

            yield break;
        }

        yield return Warning.Of(
            "poor-fit",
            $"The values of stage {state.Stage} do not fit the model: {string.Join("; ", findings.Select(Describe))}. The",
            $"expected error rates cannot be trusted. {Remedy(cause.Departure, isLearned, state.Stage)}"
        );
        if (state.Stage > 1 && cause.Departure is Departure.Shift or Departure.Scale)
        {
            yield return Warning.Of(
                "drift",
                $"Stage {state.Stage} differs from the earlier stages: {Describe(cause)}. That makes false signals or hides",
                $"true ones. Check its units, centre each stage on its controls, and run again."
            );
        }

        if (Array.Find(findings, finding => finding.Departure == Departure.Fading) is { } fading)
        {
            yield return Warning.Of("fading", $"In stage {state.Stage}, {Describe(fading)}. {FadingRemedy}");
        }

        if (cause.Departure == Departure.LastingBias)
        {
            yield return CorrelatedRepeats(state.Stage, Describe(cause));
        }
    }

    /// <summary>
    /// A running mean adds little noise that is new, and its earlier errors pass for effects of most units.
    /// </summary>
    private static bool RepeatsItself(StageLevel level, Model model) =>
        level.LogScale < -NotableLogScale
        && model.Atoms.Where(atom => atom.IsSignal || atom.IsSmall).Sum(atom => atom.Weight) > 0.5;

    private static Warning CorrelatedRepeats(int stage, string finding) =>
        Warning.Of(
            "correlated-repeats",
            $"In stage {stage}, {finding}. If these values are running totals or means, send only each stage's new",
            $"measurements, or use input ab-cumulative."
        );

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
        : !isLearned ? "Run again with method adaptive and noise learned."
        : cause is Departure.Skew or Departure.UnevenScales ? "Take logs of the values, or give their standard errors."
        : "Look for what changed in this stage, and confirm the signals with new measurements.";
}
