using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Core.Thresholding;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Stages;

/// <summary>
/// The three reduce steps of a stage: fit, cut and conclude. Between them each shard is summarised, scored and decided
/// on its own. The library, the simulations and stored experiments all go through these.
/// </summary>
internal static class StageRule
{
    private const int FewUnits = 100;

    /// <summary>Opens the next stage's state, with the model brought up to date.</summary>
    /// <param name="settings">The screen's settings.</param>
    /// <param name="before">The state after the previous stage, with its scale set.</param>
    /// <param name="stage">The open units, with this stage's values.</param>
    /// <param name="settled">The units that earlier stages decided.</param>
    /// <param name="check">Whether to run the model checks, which only add warnings.</param>
    public static ScreenState Fit(
        ScreenSettings settings,
        ScreenState before,
        StageSummary stage,
        Summary settled,
        bool check = true
    )
    {
        var all = Summary.Merge(stage.Open, settled);
        var state = before with { Stage = before.Stage + 1, Measurements = before.Measurements + stage.Measurements };
        var units = before.Stage == 0 ? stage.Units : before.Counts.Units;
        var noiseKnown =
            all.RepeatedUnits >= CalibrationUnits(settings, state, units) / 4.0
            || (before.Stage > 0 && !before.Calibrating);
        state = state with { Calibrating = settings.LearnsNoise && !noiseKnown && !IsLast(settings, state) };

        var warnings = new List<Warning>();
        var newShare = (double)(state.Measurements - before.FittedAt) / Math.Max(1, state.Measurements - units);
        if (before.Model is null || (settings.Method == Method.Adaptive && (newShare > 0.02 || before.Calibrating)))
        {
            var learns = settings.LearnsNoise && !state.Calibrating && all.RepeatedUnits > 0;
            var model = settings.Method switch
            {
                Method.Oracle => KnownPrior.Fit(settings, settings.Prior!, state.Scale!, all),
                Method.Paper => PaperFit.Fit(settings, all, warnings),
                _ => new AdaptiveFit(settings, all, before.Model).Fit(
                    tryAdditions: learns && (newShare > 0.1 || before.Calibrating)
                ),
            };
            state = state with { Model = model, FittedAt = state.Measurements };
        }

        if (settings.LearnsNoise && !noiseKnown && !state.Calibrating)
        {
            warnings.Add(
                Warning.Of(
                    "noise-not-learned",
                    $"The study ended before enough units were repeated to learn the noise, so these decisions rest on Gaussian noise. Allow a second stage, or send replicates."
                )
            );
        }

        if (check)
        {
            warnings.AddRange(ModelChecks.Run(settings, state, all));
            warnings.AddRange(RepeatChecks.Run(stage.Repeats, before.Model, state));
        }

        return state.Warn(warnings);
    }

    /// <summary>
    /// Chooses the cuts. <paramref name="shards"/> is read only when a limit leaves no room for every open unit.
    /// </summary>
    public static (Cuts Cuts, ErrorLedger Ledger) Cut(
        ScreenSettings settings,
        ScreenState state,
        StageScores scores,
        Summary settled,
        IEnumerable<(MeasuredUnits Units, int[] Scores)> shards
    )
    {
        var model = state.Model!;
        var ledger = ErrorLedger.Reprice(settled, new Scorer(model), scores.Free.Total() + scores.Held.Total());
        var isLast = IsLast(settings, state);
        var cuts =
            settings.Method == Method.Adaptive
                ? AdaptiveCuts.Choose(settings, model, ledger, scores.Free, isLast)
                : new Cuts(
                    CompoundThreshold.SignalCut(scores.Free, settings.Alpha),
                    CompoundThreshold.NullCut(
                        scores.Free,
                        CompoundThreshold.MissLevel(model.SignalShare(), settings.Gamma)
                    )
                );

        var units = (long)Math.Round((ledger.Open + ledger.Signal + ledger.Null + ledger.Undecided).Units);
        if (state.Calibrating)
        {
            cuts = cuts with
            {
                SignalAtMost = -1,
                ParksNulls = settings.Recalls,
                CalibrationShare = CalibrationUnits(settings, state, units) / units,
            };
        }
        else if (
            settings is { Method: Method.Adaptive, Null: null }
            && units < FewUnits
            && state.Measurements < 2 * units
            && state.Stage == 1
            && !isLast
        )
        {
            // So few single values say too little about the null. A second round measures the noise directly.
            cuts = new Cuts(-1, Score.Highest + 1);
        }

        var room = isLast ? 0 : Room(settings, state);
        var open =
            ledger.Open.Units
            - scores.Free.Between(0, cuts.SignalAtMost).Units
            - scores.Free.Between(Math.Max(cuts.NullAtLeast, cuts.SignalAtMost + 1), Score.Highest).Units;
        if (room < (state.Calibrating ? ledger.Open.Units : open))
        {
            cuts = cuts with
            {
                LastRank = room == 0 ? -1 : cuts.LastRankFor(room, shards),
                Overflow = settings.Recalls && room > 0 ? Decision.Parked : Decision.Undecided,
            };
        }

        return (cuts, ledger);
    }

    /// <summary>Closes the stage, given the ledger before it and the sum of what the shards decided.</summary>
    public static ScreenState Conclude(
        ScreenSettings settings,
        ScreenState state,
        ErrorLedger before,
        StageOutcome outcome
    )
    {
        var ledger = new ErrorLedger(
            before.Signal + outcome.Signal,
            before.Null + outcome.Null,
            before.Undecided + outcome.Undecided,
            outcome.Open
        );
        state = state with { Counts = state.Counts.WithoutOpen().Plus(outcome.Counts), Expected = ledger.Rates() };
        return state.Warn([.. OutcomeChecks.Run(settings, state, ledger)]);
    }

    private static bool IsLast(ScreenSettings settings, ScreenState state) =>
        state.Stage >= settings.MaxStages || Room(settings, state) == 0;

    private static long Room(ScreenSettings settings, ScreenState state) =>
        Math.Min(
            settings.StageCapacity ?? long.MaxValue,
            Math.Max(0, (settings.Budget ?? long.MaxValue) - state.Measurements)
        );

    /// <summary>
    /// The size of the calibration sample: a tenth of a small screen, 2,000 of a large one, and at most a third of the
    /// room.
    /// </summary>
    private static double CalibrationUnits(ScreenSettings settings, ScreenState state, long units)
    {
        var wanted = Math.Max(Math.Clamp(units / 10.0, Math.Min(units, 200), 2000), units / 500.0);
        return Math.Max(1, Math.Min(wanted, IsLast(settings, state) ? wanted : Room(settings, state) / 3.0));
    }
}
