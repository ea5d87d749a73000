using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>The fit step: opens the next stage's state, with the model brought up to date and checked.</summary>
internal static class ModelUpdate
{
    /// <summary>Repeats that are under 2% of all repeats move the fit by a small part of its standard error.</summary>
    private const double NewShareToRefit = 0.02;

    /// <summary>This many units fix the movement to a twentieth of itself.</summary>
    private const int MovedUnits = 256;

    /// <summary>Returns the state with this stage counted.</summary>
    /// <param name="recipe">The screen's parts.</param>
    /// <param name="before">The state after the previous stage, with its scale set.</param>
    /// <param name="stage">The open units, with this stage's values.</param>
    /// <param name="settled">The units that earlier stages decided.</param>
    /// <param name="work">What the stage has cost, unless that is its number of values.</param>
    public static ScreenState Run(
        Recipe recipe,
        ScreenState before,
        StageSummary stage,
        Summary settled,
        Workload? work
    )
    {
        var all = Summary.Merge(stage.Open, settled);
        all = before.Rolling ? Eras.Known(all) : all;
        var units = before.Stage == 0 ? stage.Tally.OpenUnits : before.Counts.Units;
        var state = before with
        {
            Stage = before.Stage + 1,
            Measurements = before.Measurements + (work?.Measurements ?? stage.Tally.Values),
            Replicates = ReplicatesOf(recipe.Settings, stage.Tally, work) ?? before.Replicates,
            Precision =
                stage.Repeats.Length == 0
                    ? before.Precision
                    : stage.Repeats.Select(repeat => repeat.Fresh.Precision).Median(),
            Model = before.Model is { } last ? last with { Noise = last.Noise.UpTo(before.Stage + 1) } : null,

            // One small movement may be luck, so half of the last is remembered. The first fit to repeats is no refit.
            Movement = Calibration.IsOver(before) ? before.Movement / 2 : 0,
        };
        if (state.Rolling)
        {
            // A warning goes once the units that it was about have ended. Some are checked again at every stage.
            bool IsCheckedAgain(string code) =>
                code == Concern.FewUnits.Code || (code == Concern.NullInDoubt.Code && recipe.Settings.Null is not null);
            state = state.KeepWarnings((code, age) => age <= recipe.Settings.MaxStages && !IsCheckedAgain(code));
        }

        var lacksRepeats =
            (state.Stage == 1 || state.Calibrating)
            && recipe.Calibration?.LacksRepeats(state, units, all.RepeatedUnits) == true;
        state = state with { Calibrating = lacksRepeats && !recipe.Limits.IsLast(state) };
        if (recipe.Calibration is not null && !state.Calibrating)
        {
            // A stage with little room ends the panel's wait with too few repeats, and later ones may make up for that.
            var isLearned = !lacksRepeats && (state.Rolling || Calibration.AreEnough(units, all.RepeatedUnits));
            state = isLearned
                ? state.KeepWarnings((code, _) => code != Concern.NoiseNotLearned.Code)
                : state.Warn([FitWarnings.NoiseNotLearned]);
        }

        var hasRepeats = recipe.Noise.LearnsFromRepeats ? !lacksRepeats : before.Stage > 0;
        var evidence = new Evidence(all, state.Scale!, state.Stage, before.Model, hasRepeats)
        {
            HasUnlistedControls = state.HasUnlistedControls,
            Eras = state.Eras?.Strata(),
        };
        if (
            all.Units > 0
            && IsWorthFitting(before, state, stage.Repeats, units)
            && recipe.Prior.Fit(evidence) is { } fit
        )
        {
            state = state.Warn(fit.Warnings) with
            {
                Model = fit.Model,
                FittedAt = state.Measurements,
                Movement = recipe.Noise.LearnsFromRepeats
                    ? Math.Max(state.Movement, Movement(before.Model, fit.Model, stage.Repeats))
                    : 0,
            };
        }

        if (recipe.Retesting is not null && hasRepeats && before.Model is not null)
        {
            state = new RetestReview(recipe, before, evidence, stage.Repeats).Run(state);
        }

        var learnsNull = recipe.Noise is { LearnsFromRepeats: true, Known: null };
        state = state with { NullInDoubt = learnsNull && Calibration.DoubtsNull(before, state) };
        if (!recipe.ChecksModel)
        {
            return state;
        }

        // A model that still waits for its repeats has decided nothing for good, and is not expected to fit.
        var check =
            state.Calibrating || !recipe.ForecastsValues
                ? null
                : PredictiveCheck.Of(state.Model!, stage.Repeats, state.Stage);
        state = state with
        {
            Checks = PredictiveCheck.Keep(state.Checks, check),
            MayRecur = Copies.MayRecur(state.Model!, stage.Repeats, stage.Tally.Values),
            Absences = AbsencesAfter(recipe, before, all, stage.Tally),
        };
        return state.Warn([
            // A bright star is hundreds of standard deviations high, and no mistake.
            .. recipe.ForecastsValues ? ModelChecks.Run(all) : [],
            .. CovariateChange(stage.Tally, state.Stage),
            .. ModelChecks.OfEstimatedPrior(recipe.Settings, state, all),
            .. ModelChecks.OfNull(recipe.Settings, before, state, all),
            .. FitWarnings.Of(state, check),
            .. state.Absences?.Check(recipe.Settings, state) ?? [],
        ]);
    }

    /// <summary>
    /// When each unit is asked for a number of repeats, the collector is assumed to send exactly those.
    /// </summary>
    private static Replicates? ReplicatesOf(ScreenSettings settings, ValueTally tally, Workload? work)
    {
        var sent = settings.MaxRepeats > 1 ? new(Mean: 1, Sd: 0) : tally.Replicates();
        return work is { Repeats: > 0 } && tally.Values > 0
            ? sent! with
            {
                Mean = settings.MaxRepeats > 1 ? (double)tally.Values / work.Repeats : sent.Mean,
                Cost = (double)work.Measurements / tally.Values,
            }
            : sent;
    }

    /// <summary>
    /// A reader that compares samples, or places wells, has reasons of its own for leaving a unit out.
    /// </summary>
    private static Absences? AbsencesAfter(Recipe recipe, ScreenState before, Summary all, ValueTally tally)
    {
        var absent = all.UnmeasuredUnits;
        var isFollowed = !before.Rolling && recipe is { Noise.LearnsFromRepeats: true, ChecksStageMismatch: true };
        return before.Stage == 0 && isFollowed && absent > 0
            ? new(absent, absent, absent)
            : before.Absences?.After(absent, before.Counts, tally.MeasuredUnits);
    }

    /// <summary>
    /// The last model stands when the stage brings little that is new, and needs no level of its own.
    /// </summary>
    private static bool IsWorthFitting(ScreenState before, ScreenState now, Repeat[] sample, long units) =>
        now.Model is not { BySize: true } last
        || before.Calibrating
        || before.IsRescaled
        || now.Rolling
        || now.Measurements - before.FittedAt > NewShareToRefit * (now.Measurements - units)
        || (last.SeparateValues && PredictiveCheck.IsOffLevel(last, sample));

    /// <summary>
    /// The root mean square of what a new model changes in some units' log-odds, on their earlier values.
    /// </summary>
    private static double Movement(Model? last, Model model, Repeat[] sample)
    {
        var scorers = Array.ConvertAll([last ?? model, model], each => new Scorer(each));
        double Odds(int scorer, Repeat unit) =>
            Math.Clamp(
                scorers[scorer].ChancesOf(unit.Earlier).NullLogOdds,
                -PolicyState.FarLogOdds,
                PolicyState.FarLogOdds
            );
        return Math.Sqrt(
            sample
                .Take(MovedUnits)
                .Select(unit => Math.Pow(Odds(1, unit) - Odds(0, unit), 2))
                .DefaultIfEmpty()
                .Average()
        );
    }

    private static IEnumerable<Warning> CovariateChange(ValueTally tally, int stage) =>
        tally.ChangedCovariates == 0
            ? []
            :
            [
                Concern.OddIds.Raise(
                    $"In stage {stage}, {tally.ChangedCovariates:N0} row(s) give their unit other covariates than it has. Covariates are",
                    $"known before measuring, so each unit keeps those of one of its rows of stage 1. Check that the ids line up."
                ),
            ];
}
