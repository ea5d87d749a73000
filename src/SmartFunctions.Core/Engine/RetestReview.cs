using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Engine;

/// <summary>Reads the retest and the variogram after a fit, and lets the model follow if errors persist.</summary>
internal static class RetestReview
{
    /// <summary>A finding stands for so many stages before their values may refute it.</summary>
    private const int StagesToRefute = 2;

    /// <summary>The state with what its stage has shown.</summary>
    public static ScreenState Run(Recipe recipe, ScreenState state, Evidence evidence)
    {
        var model = state.Model!;
        var variogram = Variogram.Of(model.Noise);
        state = state with { Retest = Read(recipe, state, evidence, variogram) };
        var fell = state.Retest?.Fall?.IsEvident() == true;
        var isSeen = fell || (model.Noise.Persistence?.IsNotable() ?? variogram.Rises);
        if (state.CarryOver is { } found)
        {
            var stands = isSeen || found.Fell || state.Stage < found.Since + StagesToRefute;
            return stands ? state : state with { CarryOver = null };
        }

        return isSeen
            ? state with
            {
                CarryOver = new(state.Stage, state.Counts.Signal, fell),
                Model = WithPersistence(recipe, model, evidence),
            }
            : state;
    }

    /// <summary>The retest with what its values show. One that met no apparent signal is made again.</summary>
    private static Retest? Read(Recipe recipe, ScreenState state, Evidence evidence, Variogram variogram)
    {
        if (state.Retest is not { } retest || state.Stage > retest.To)
        {
            return state.Retest;
        }

        retest = retest with { Fall = Fall.Of(state.Model!, evidence.All, retest.From, recipe.Settings.Alpha) };
        return state.Stage < retest.To ? retest
            : retest.Fall is null ? null
            : variogram.MayRise && state.CarryOver is null ? recipe.Retesting!.Prolong(retest)
            : retest;
    }

    /// <summary>
    /// The model, fitted again. The stages' links had stood in for the persistence, so they start anew. Counts have
    /// neither.
    /// </summary>
    private static Model WithPersistence(Recipe recipe, Model model, Evidence evidence)
    {
        if (model.Noise is not { Counted: null, Persistence: null, Levels: { } levels })
        {
            return model;
        }

        var noise = model.Noise with
        {
            Persistence = new(NoisePrior.Usual(Shared.CarriedShare), NoisePrior.Usual(Shared.Retention)),
            Levels = Array.ConvertAll(levels, level => new StageLevel(level.Shift, LogScale: 0)),
        };
        return recipe.Prior.Fit(evidence with { Last = model with { Noise = noise } })!.Model;
    }
}
