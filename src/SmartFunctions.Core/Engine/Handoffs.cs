using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>A stage's cuts, and the ledger that they were chosen from.</summary>
internal sealed record ChosenCuts(Cuts Cuts, ErrorLedger Ledger);

/// <summary>What a stage decided in one shard, and the units that it settled there, binned.</summary>
internal sealed record ShardOutcome(StageOutcome Outcome, Summary Settled);

/// <summary>All that the engine's steps hand to each other.</summary>
internal static class Handoffs
{
    /// <summary>A summary has a few thousand groups, whatever the number of units.</summary>
    private const long SummaryBytes = 500_000;

    public static Slot<SampledRows> Sample { get; } =
        new(
            "sample",
            _ => 0,
            (file, sample) => file.Add(sample.Rows).AddJson(sample.Family).Add(sample.Controls),
            file => new SampledRows(file.Array<ScaleRow>(), file.Json<Family>()) { Controls = file.Array<ScaleRow>() }
        );

    public static Slot<Scale> Scale { get; } = Slot.Json<Scale>("scale");

    public static Slot<MeasuredUnits> Units { get; } =
        new(
            "measured",
            units =>
                units.Histories.Bytes
                + (sizeof(int) * (long)units.Fresh.Length)
                + (sizeof(long) * ((long)units.Batches.Length + units.Covariates.Sum(column => column.Length))),
            (file, units) =>
                file.Add(units.Fresh.AsSpan().ContainsAnyExcept(1) ? units.Fresh : [])
                    .Add(units.Histories.Keys)
                    .Add(units.Histories)
                    .Add(units.Batches)
                    .Add(units.Covariates)
                    .Add([units.ChangedCovariates]),
            UnpackUnits
        );

    /// <summary>A shard's units before their batches' errors are taken out.</summary>
    public static Slot<MeasuredUnits> Joined { get; } = Units with { Name = "joined" };

    public static Slot<double[]> Residuals { get; } = Slot.Array<double>("residuals");

    public static Slot<BatchResiduals> Batches { get; } =
        new(
            "batches",
            _ => SummaryBytes,
            (file, batches) => file.Add(batches.Bins),
            file => new BatchResiduals(file.Array<BatchResiduals.Bin>())
        );

    public static Slot<CovariateSample> CovariateSample { get; } =
        new(
            "covariate-sample",
            _ => SummaryBytes,
            (file, sample) => file.Add(sample.Keys).Add(sample.Values).Add(sample.Precisions).Add(sample.Covariates),
            file => new CovariateSample(file.Array<long>(), file.Array<double>(), file.Array<double>(), file.Columns())
        );

    public static Slot<CovariateModel> Covariates { get; } = Slot.Json<CovariateModel>("covariates");

    public static Slot<BatchLevels> Levels { get; } = Slot.Json<BatchLevels>("levels");

    public static Slot<StageSummary> Summary { get; } =
        new(
            "summary",
            _ => SummaryBytes,
            (file, stage) => file.Add(stage.Open).Add(stage.Repeats).Add(stage.Replicates).AddJson(stage.Tally),
            file => new StageSummary(file.Summary(), file.Repeats(), file.Repeats(), file.Json<ValueTally>())
        );

    public static Slot<ScreenState> Fitted { get; } = Slot.Json<ScreenState>("fitted");

    /// <summary>Scores are kept, so that the cuts apply to the very numbers that chose them, on any hardware.</summary>
    public static Slot<int[]> Scores { get; } = Slot.Array<int>("scores");

    public static Slot<StageScores> Histograms { get; } =
        new(
            "histogram",
            scores => (sizeof(int) + sizeof(long)) * (long)scores.Free.Scores.Length,
            (file, scores) => Pack(Pack(file, scores.Free), scores.Held).Add([scores.Controls]),
            file => new StageScores(UnpackHistogram(file), UnpackHistogram(file), file.Array<long>()[0])
        );

    public static Slot<ChosenCuts> Cuts { get; } = Slot.Json<ChosenCuts>("cuts");

    public static Slot<ShardOutcome> Outcome { get; } =
        new(
            "outcome",
            _ => SummaryBytes,
            (file, shard) => file.AddJson(shard.Outcome).Add(shard.Settled),
            file => new ShardOutcome(file.Json<StageOutcome>(), file.Summary())
        );

    private static MeasuredUnits UnpackUnits(Unpacker file)
    {
        var fresh = file.Array<int>();
        var keys = file.Array<long>();

        // The counts are left out when every unit got one value.
        return new MeasuredUnits(
            file.Histories(keys),
            fresh.Length > 0 ? fresh : [.. Enumerable.Repeat(1, keys.Length)]
        )
        {
            Batches = file.Array<long>(),
            Covariates = file.Columns(),
            ChangedCovariates = file.Array<long>()[0],
        };
    }

    private static Packer Pack(Packer file, ScoreHistogram scores) => file.Add(scores.Scores).Add(scores.Counts);

    private static ScoreHistogram UnpackHistogram(Unpacker file) => new(file.Array<int>(), file.Array<long>());
}
