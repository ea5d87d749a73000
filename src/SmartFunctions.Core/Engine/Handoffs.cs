using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>A stage's cuts, and the ledger that they were chosen from.</summary>
internal sealed record ChosenCuts(Cuts Cuts, ErrorLedger Ledger);

/// <summary>What a stage did in some shards.</summary>
/// <param name="Outcome">What it decided.</param>
/// <param name="Settled">The units that it settled, binned.</param>
/// <param name="Watch">What it found in the units that were decided before.</param>
internal sealed record ShardOutcome(StageOutcome Outcome, Summary Settled, WatchOutcome Watch)
{
    public ShardOutcome Plus(ShardOutcome other) =>
        new(Outcome.Plus(other.Outcome), Summary.Merge(Settled, other.Settled), Watch.Plus(other.Watch));
}

/// <summary>Where some units wait while the errors of their batches are found.</summary>
/// <param name="Joined">A shard's units, before those errors are taken out.</param>
/// <param name="Residuals">Their values' distances from their forecasts.</param>
/// <param name="Batches">Those, binned by batch.</param>
/// <param name="Levels">Each batch's error.</param>
internal sealed record BatchSlots(
    Slot<MeasuredUnits> Joined,
    Slot<double[]> Residuals,
    Slot<BatchResiduals> Batches,
    Slot<BatchLevels> Levels
);

/// <summary>All that the engine's steps hand to each other.</summary>
internal static class Handoffs
{
    /// <summary>A summary has a few thousand groups, whatever the number of units.</summary>
    private const long SummaryBytes = 500_000;

    public static Slot<SampledRows> Sample { get; } =
        new(
            "sample",
            _ => 0,
            (file, sample) =>
                file.AddJson(sample with { Rows = [], Controls = [] }).Add(sample.Rows).Add(sample.Controls),
            file => file.Json<SampledRows>() with { Rows = file.Array<ScaleRow>(), Controls = file.Array<ScaleRow>() }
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
                    .Add([units.ChangedCovariates])
                    .Add(units.Restatements),
            UnpackUnits
        );

    public static Slot<WatchedUnits> Watched { get; } =
        new(
            "watched",
            watched => Units.Bytes(watched.Measured),
            (file, watched) => Units.Pack(file, watched.Measured).Add(watched.Restated),
            file => new WatchedUnits(UnpackUnits(file), file.Array<RestatedUnit>())
        );

    /// <summary>The units that earlier stages decided, as this stage has corrected them.</summary>
    public static Slot<Summary> Settled { get; } =
        new("settled", _ => SummaryBytes, (file, settled) => file.Add(settled), file => file.Summary());

    public static BatchSlots OpenBatches { get; } = BatchSlotsOf("open");

    /// <summary>Watched units show their batches' errors among themselves, so that they move no decision.</summary>
    public static BatchSlots WatchedBatches { get; } = BatchSlotsOf("watched");

    public static Slot<CovariateSample> CovariateSample { get; } =
        new(
            "covariate-sample",
            _ => SummaryBytes,
            (file, sample) => file.Add(sample.Keys).Add(sample.Values).Add(sample.Precisions).Add(sample.Covariates),
            file => new CovariateSample(file.Array<long>(), file.Array<double>(), file.Array<double>(), file.Columns())
        );

    public static Slot<CovariateModel> Covariates { get; } = Slot.Json<CovariateModel>("covariates");

    public static Slot<StageSummary> Summary { get; } =
        new(
            "summary",
            _ => SummaryBytes,
            (file, stage) =>
                file.Add(stage.Open)
                    .Add(stage.Repeats)
                    .Add(stage.Replicates)
                    .AddJson(stage.Tally)
                    .Add(stage.Corrections),
            file => new StageSummary(file.Summary(), file.Repeats(), file.Repeats(), file.Json<ValueTally>())
            {
                Corrections = file.Rebinning(),
            }
        );

    public static Slot<ScreenState> Fitted { get; } = Slot.Json<ScreenState>("fitted");

    /// <summary>What the bins of the open units say of them, where the model has signals on both sides.</summary>
    public static Slot<ErrorLedger> Open { get; } = Slot.Json<ErrorLedger>("open");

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
            (file, shard) =>
                file.AddJson(shard.Outcome).Add(shard.Settled).AddJson(shard.Watch).Add(shard.Watch.Rebinning),
            file => new ShardOutcome(
                file.Json<StageOutcome>(),
                file.Summary(),
                file.Json<WatchOutcome>() with
                {
                    Rebinning = file.Rebinning(),
                }
            )
        );

    private static BatchSlots BatchSlotsOf(string units) =>
        new(
            Units with
            {
                Name = $"{units}-joined",
            },
            Slot.Array<double>($"{units}-residuals"),
            new(
                $"{units}-batches",
                _ => SummaryBytes,
                (file, batches) => file.Add(batches.Bins),
                file => new BatchResiduals(file.Array<BatchResiduals.Bin>())
            ),
            Slot.Json<BatchLevels>($"{units}-levels")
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
            Restatements = file.Array<Restatement>(),
        };
    }

    private static Packer Pack(Packer file, ScoreHistogram scores) => file.Add(scores.Scores).Add(scores.Counts);

    private static ScoreHistogram UnpackHistogram(Unpacker file) => new(file.Array<int>(), file.Array<long>());
}
