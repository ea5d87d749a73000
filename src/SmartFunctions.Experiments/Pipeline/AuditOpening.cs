using SmartFunctions.Core;
using SmartFunctions.Core.Auditing;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Draws an audit's sample from a complete state, and writes the state in which the audit is open. It reads all units
/// twice, with one file in memory at a time.
/// </summary>
internal sealed class AuditOpening
{
    private readonly Experiment experiment;
    private readonly Progress progress;
    private readonly AuditDraw draw;

    private AuditOpening(Experiment experiment, Progress progress, int budget)
    {
        this.experiment = experiment;
        this.progress = progress;
        draw = new(new(experiment.Settings.Screen, progress.Screen.Scale!, budget), progress.Screen);
    }

    public AuditPlan Plan => draw.Plan;

    /// <summary>Counts the strata, and writes nothing.</summary>
    /// <exception cref="InputException">The screen cannot be audited, or not within this budget.</exception>
    public static async Task<AuditOpening> PlanAsync(Experiment experiment, Progress progress, int budget)
    {
        var opening = new AuditOpening(experiment, progress, budget);
        foreach (var shard in progress.ShardsOr(null))
        {
            await foreach (var units in opening.ReadAsync(shard))
            {
                opening.draw.Count(units.Histories);
            }
        }

        return opening;
    }

    /// <summary>The manifest that follows a screen's end under the setting <c>audit</c>.</summary>
    public static async Task<Manifest> AtEndAsync(Experiment experiment, WholeState ended)
    {
        AuditOpening opening;
        try
        {
            opening = await PlanAsync(experiment, ended.Progress, experiment.Settings.Screen.AuditBudget);
        }
        catch (InputException refusal)
        {
            return ended.Manifest with { Warnings = [.. ended.Manifest.Warnings.Union([Concern.NotAudited(refusal)])] };
        }

        var (revision, stage) = Layout.MomentOf(ended.Manifest.StateFolder + Layout.Manifest);
        return await opening.WriteAsync(ended, Layout.UniqueFolder(stage, revision));
    }

    /// <summary>Draws the sample, fills a new folder, and returns its manifest.</summary>
    public async Task<Manifest> WriteAsync(WholeState ended, string folder)
    {
        var candidates = new List<ShardUnits>();
        foreach (var shard in progress.ShardsOr(null))
        {
            var parts = ReadAsync(shard).Select(units => units.Select(draw.Offer(units.Histories)));
            candidates.Add(ShardUnits.Concat(await parts.ToListAsync()));
        }

        var sample = draw.Finish();
        var keys = sample.Units.Select(unit => unit.Key).ToHashSet();
        var target = new Storing.Target(experiment.Store, folder, progress);
        var writer = new StateWriter(experiment, folder, ended.Digest);
        foreach (var (shard, units) in candidates.Index())
        {
            var drawn = units.Where(unit => keys.Contains(units.Ids.Keys[unit]));
            var asked = drawn with { Histories = AuditDraw.AsActive(drawn.Histories, Plan.Repeats) };
            writer.Add(await Storing.WriteAsync(target, shard, asked) with { Examples = [] });
        }

        var manifest = ended.Manifest;
        return await writer.StoreAsync(
            ended with
            {
                Progress = progress with { AuditSample = sample, AuditedUnits = new(folder, writer.Files()) },
                Manifest = manifest with
                {
                    State = ExperimentState.Collecting,
                    Stage = manifest.ClosedStages + 1,
                    Counts = manifest.Counts with { Active = Plan.Units },
                    AuditPlan = Plan,
                    AuditedFolder = manifest.StateFolder,
                    Warnings = Array.FindAll(manifest.Warnings, warning => warning.Code != Concern.NoAudit.Code),
                },
            }
        );
    }

    private IAsyncEnumerable<ShardUnits> ReadAsync(int shard) =>
        StoredUnits
            .OfShardAsync(experiment.Store, progress, shard, UnitGroup.Signal, UnitGroup.Null)
            .Select(part => part.Units);
}
