using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>Reads the retest and the variogram after a fit, and lets the model follow if errors persist.</summary>
/// <param name="recipe">The screen's parts.</param>
/// <param name="before">The state after the previous stage.</param>
/// <param name="evidence">What the stage's fit was given.</param>
/// <param name="sample">Some of the units that got a value.</param>
internal sealed class RetestReview(Recipe recipe, ScreenState before, Evidence evidence, Repeat[] sample)
{
    /// <summary>A hundred retested signals cannot rule out that this share of effects pass, or that it lasts.</summary>
    private const double LeastPassing = 0.05;

    /// <summary>The median of fewer values errs by more than stages usually differ.</summary>
    private const int FewestNulls = 15;

    /// <summary>The state with what its stage has shown.</summary>
    public ScreenState Run(ScreenState state)
    {
        var model = state.Model!;
        var variogram = Variogram.Of(model.Noise);
        state = state with { Retest = Read(state, variogram) };
        var fall = state.Retest?.Fall;
        var fell = fall?.IsEvident() == true ? fall.Share : 0;
        var found = state.CarryOver ?? new(state.Stage, state.Counts.Signal, fell);
        var isEarly = state.Stage <= Retesting.Late(recipe.Settings, found)?.To;
        found = new(found.Since, isEarly ? state.Counts.Signal : found.EarlySignals, Math.Max(found.Fell, fell));
        var passing = Math.Clamp(Math.Max(found.Fell, fall?.Share ?? 0), LeastPassing, 1 - LeastPassing);

        // Three stages cannot tell a persistence's share from how fast it fades.
        var rises = variogram.Rises && state.Stage > Calibration.Stages;
        model = found.Fell > 0 || rises ? WithPersistence(model, passing) : model;

        // What only the variogram showed stands for as long as the fit bears it out.
        return found.Fell > 0 || model.Noise.Persistence?.IsNotable() == true
            ? state with
            {
                CarryOver = found,
                Model = model with { PassingShare = passing },
            }
            : state with
            {
                CarryOver = null,
            };
    }

    /// <summary>The retest with what its values show. One that met no apparent signal is made again.</summary>
    private Retest? Read(ScreenState state, Variogram variogram)
    {
        if (state.Retest is not { } retest || state.Stage > retest.To)
        {
            return state.Retest;
        }

        var fall = Fall.Of(ByNulls(state.Model!), evidence.All, retest.From, recipe.Settings.Alpha);
        retest = retest with { Fall = fall };
        return state.Stage < retest.To ? retest
            : retest.Fall is null ? null
            : variogram.MayRise && state.CarryOver is null ? recipe.Retesting!.Prolong(retest)
            : retest;
    }

    /// <summary>
    /// The model, with this stage's level as the apparent nulls show it. The fit to all values explains a fall away, as
    /// a stage that is shifted, or in which large effects are noisy.
    /// </summary>
    private Model ByNulls(Model model)
    {
        if (model.Noise is not { Counted: null, Levels: [.. var earlier, var fitted] })
        {
            return model;
        }

        var last = before.Model!.Noise.UpTo(evidence.Stages);
        var usual = last.LevelOf(earlier.Length);
        var (shift, logSpread) = LevelOfNulls();
        var level = fitted with
        {
            Shift = usual.Shift + shift,
            LogScale = Math.Min(fitted.LogScale, usual.LogScale + logSpread),
        };
        return model with { Noise = model.Noise with { Growth = last.Growth, Levels = [.. earlier, level] } };
    }

    /// <summary>How far the apparent nulls lie from their forecasts, and the log of any wider scatter.</summary>
    private (double Shift, double LogSpread) LevelOfNulls()
    {
        var nulls = Array.FindAll(UnitForecast.Of(before, sample), unit => !unit.IsLikelySignal);
        if (nulls.Length < FewestNulls)
        {
            return (0, 0);
        }

        var shift = nulls.Select(unit => unit.Value - unit.Mean).Median();
        var spread = Scale.MadToSd * nulls.Select(unit => Math.Abs(unit.Value - unit.Mean - shift) / unit.Sd).Median();
        return (shift, Math.Log(Math.Max(1, spread)));
    }

    /// <summary>
    /// The model with a persistence, fitted again if it had none. The stages' links had stood in for that, so they
    /// start anew. Counts have neither.
    /// </summary>
    private Model WithPersistence(Model model, double passing)
    {
        if (model.Noise is not { Counted: null, Persistence: null, Levels: not null })
        {
            return model;
        }

        var start = ByNulls(model);
        var noise = start.Noise with
        {
            Persistence = new(NoisePrior.Usual(Shared.CarriedShare), NoisePrior.Usual(Shared.Retention)),
            Levels = Array.ConvertAll(start.Noise.Levels!, level => new StageLevel(level.Shift, LogScale: 0)),
        };
        return recipe.Prior.Fit(evidence with { Last = start with { Noise = noise, PassingShare = passing } })!.Model;
    }
}
