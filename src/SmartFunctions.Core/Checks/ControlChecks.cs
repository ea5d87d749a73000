using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Checks;

/// <summary>Says when the controls cannot be used, and when they contradict the expected rates.</summary>
internal static class ControlChecks
{
    /// <summary>The warnings about a screen with so many samples.</summary>
    public static IEnumerable<Warning> Run(ScreenSettings settings, PolicyState state, double samples) =>
        state.Controls is { } controls
            ? [.. OfUse(settings, state, controls, samples), .. OfRates(state, controls, samples)]
            : [];

    private static IEnumerable<Warning> OfUse(
        ScreenSettings settings,
        PolicyState state,
        ControlResults controls,
        double samples
    )
    {
        var model = state.Model!;
        if (model.Controls == ControlUse.TooFew && !state.HasUnlistedControls)
        {
            yield return Concern.ControlsTooFew.Raise(
                $"{controls.Negative.Units:N0} negative control(s) are too few to set the null, which needs {ControlFit.Fewest} with a value.",
                $"The samples set it, and the rate that the controls imply is rough. Some hundreds measure it well."
            );
        }

        if (model.SignalsEvident && model.UnseenBias > settings.Alpha * model.SignalShare())
        {
            yield return Concern.ControlsDisagree.Raise(
                $"Some negative controls look like signals, and each of the {controls.Negative.Units:N0} stands for {samples / controls.Negative.Units:N0} samples. That is too",
                $"coarse to keep false discoveries under their limit, so few signals can be declared. Check those controls, or add more."
            );
        }

        // Until the noise is learned, the samples' small effects make them look noisier than they are.
        var hasSettled = !model.SeparateValues || Calibration.IsOver(state) || state.IsComplete();
        var difference = model.Controls switch
        {
            ControlUse.LessNoisy => "have much less noise than the samples",
            ControlUse.Noisier => "have much more noise than the samples",
            ControlUse.Offset => "lie away from the bulk of the samples",
            _ => null,
        };
        if (hasSettled && difference is not null)
        {
            yield return Concern.ControlsUnlikeSamples.Raise(
                $"The negative controls {difference}, so they do not show what null samples do. The samples set",
                $"the null, and the rate that the controls imply means little. Choose controls that are measured as samples are."
            );
        }
    }

    /// <summary>
    /// A disagreement must pass the model's own range, by more than the controls' chance of one in a hundred.
    /// </summary>
    private static IEnumerable<Warning> OfRates(PolicyState state, ControlResults controls, double samples)
    {
        var (negative, positive) = controls;
        var expected = state.Expected;
        var leastFpr = ControlResults.Implied(negative.Low(0.99), samples, state.Counts.Signal);
        if (
            state.Model!.Controls is ControlUse.Used or ControlUse.Counted or ControlUse.TooFew
            && leastFpr > expected.FprHigh
        )
        {
            yield return Concern.ControlsDisagree.Raise(
                $"{negative.Declared:N0} of {negative.Units:N0} negative controls would be declared signals. That implies that {controls.Fpr:0%} of the",
                $"signals are false, where the model expects at most {expected.FprHigh:0%}. Trust the controls: confirm the weaker",
                $"signals in another way, or run again with a larger smallest effect."
            );
        }

        if (state.IsComplete() && positive.High(0.99) < 1 - (state.Counts.Signal > 0 ? expected.MdrHigh : 0))
        {
            yield return Concern.PositiveControlsMissed.Raise(
                $"Only {positive.Declared:N0} of {positive.Units:N0} positive controls would be declared signals, which is fewer than the",
                $"model expects of signals. They may be under the smallest effect, or on the side that direction excludes."
            );
        }
    }
}
