using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// What each step of a stage does. The library, the simulations and stored experiments all run these, in the order of
/// <see cref="StageFlow"/>. Steps share nothing but the scratch, so each may run in a process of its own.
/// </summary>
internal sealed class StageEngine(Recipe recipe, IStageHost host)
{
    private IScratch Scratch => host.Scratch;

    /// <summary>Runs one part of a step. False means that the attempt cannot go on; bad input is thrown.</summary>
    public Task<bool> RunAsync(Step step, int part) =>
        step switch
        {
            Step.Route => RouteAsync(part),
            Step.Gather => GatherAsync(),
            Step.Compare => CompareAsync(part),
            Step.Level => LevelAsync(),
            Step.Summarise => SummariseAsync(part),
            Step.Fit => FitAsync(),
            Step.Score => ScoreAsync(part),
            Step.Cut => CutAsync(),
            Step.Apply => ApplyAsync(part),
            Step.Commit => CommitAsync(),
            _ => throw new ArgumentOutOfRangeException(nameof(step)),
        };

    private async Task<bool> RouteAsync(int route)
    {
        var sample = host.Before.Scale is null ? new ScaleSample() : null;
        await host.RouteAsync(route, sample);
        if (sample is not null)
        {
            await Scratch.WriteAsync(Handoffs.Sample.Of(route), sample.Finish());
        }

        return true;
    }

    private async Task<bool> GatherAsync()
    {
        if (!await host.AcceptRowsAsync())
        {
            return false;
        }

        await Scratch.WriteAsync(Handoffs.Scale, host.Before.Scale ?? await FirstScaleAsync());
        return true;
    }

    private async Task<Scale> FirstScaleAsync()
    {
        var sample = new ScaleSample();
        for (var route = 0; route < host.Shape.Routes; route++)
        {
            sample.Add(await Scratch.ReadAsync(Handoffs.Sample.Of(route), last: true));
        }

        var scale = recipe.Noise.ScaleOf(sample.Finish());
        if (recipe.Settings.CountsInErrorsOfOne)
        {
            scale = new Scale(scale.Centre, scale.Spread / scale.TypicalError, TypicalError: 1);
        }

        return recipe.Settings.Place(scale, await host.UnitsPerValueAsync());
    }

    private async Task<MeasuredUnits> JoinAsync(int shard, Scale scale)
    {
        var units = await host.JoinAsync(shard);
        scale.Check(units.Histories);
        return units;
    }

    private async Task<bool> CompareAsync(int shard)
    {
        var scale = await Scratch.ReadAsync(Handoffs.Scale);
        if (host.Shape.Batched && scale.Family == Family.YesNo)
        {
            throw new InputException(
                "yes/no outcomes cannot have batches. Leave the batch column out, or send counts."
            );
        }

        var units = await JoinAsync(shard, scale);
        await Scratch.WriteAsync(Handoffs.Joined.Of(shard), units);
        if (host.Shape.Batched)
        {
            var residuals = BatchResiduals.Residuals(units, host.Before.Model, scale);
            await Scratch.WriteAsync(Handoffs.Residuals.Of(shard), residuals);
            await Scratch.WriteAsync(Handoffs.Batches.Of(shard), BatchResiduals.Of(units, residuals));
        }

        if (host.Shape.Covariates)
        {
            await Scratch.WriteAsync(
                Handoffs.CovariateSample.Of(shard),
                CovariateSample.Of(units, scale, host.Shape.Shards)
            );
        }

        return true;
    }

    private async Task<bool> LevelAsync()
    {
        if (host.Shape.Batched)
        {
            var residuals = await AddUpAsync(Handoffs.Batches, (sum, shard) => sum.Plus(shard));
            await Scratch.WriteAsync(Handoffs.Levels, BatchLevels.Of(residuals));
        }

        if (host.Shape.Covariates)
        {
            var samples = new List<CovariateSample>();
            for (var shard = 0; shard < host.Shape.Shards; shard++)
            {
                samples.Add(await Scratch.ReadAsync(Handoffs.CovariateSample.Of(shard), last: true));
            }

            var scale = await Scratch.ReadAsync(Handoffs.Scale);
            await Scratch.WriteAsync(
                Handoffs.Covariates,
                CovariateFit.Run(recipe.Settings, CovariateSample.Merge(samples), scale)
            );
        }

        return true;
    }

    private async Task<MeasuredUnits> LevelledAsync(int shard, Scale scale)
    {
        var units = await Scratch.ReadAsync(Handoffs.Joined.Of(shard), last: true);
        if (host.Shape.Batched)
        {
            var levels = await Scratch.ReadAsync(Handoffs.Levels);
            units = levels.Remove(units, await Scratch.ReadAsync(Handoffs.Residuals.Of(shard), last: true), scale);
        }

        return host.Shape.Covariates ? (await Scratch.ReadAsync(Handoffs.Covariates)).Apply(units) : units;
    }

    private async Task<bool> SummariseAsync(int shard)
    {
        var scale = await Scratch.ReadAsync(Handoffs.Scale);
        var units = await (host.Shape.Compares ? LevelledAsync(shard, scale) : JoinAsync(shard, scale));
        await Scratch.WriteAsync(Handoffs.Units.Of(shard), units);
        await Scratch.WriteAsync(Handoffs.Summary.Of(shard), StageSummary.Of(units, scale, recipe.Noise));
        return true;
    }

    private async Task<bool> FitAsync()
    {
        var stage = await AddUpAsync(Handoffs.Summary, (sum, shard) => sum.Plus(shard));
        if (!await host.AcceptUnitsAsync(stage))
        {
            return false;
        }

        var before = host.Before with
        {
            Scale = await Scratch.ReadAsync(Handoffs.Scale),
            HasUnlistedControls = host.Shape.Unlisted,
            Covariates = host.Shape.Covariates
                ? (await Scratch.ReadAsync(Handoffs.Covariates)).Worth
                : host.Before.Covariates,
        };
        if (Objection(before, stage) is { } reason)
        {
            host.Object(reason);
            before = before.Warn([
                Warning.Of(
                    "forced-stage",
                    $"Stage {before.Stage + 1} was accepted, although {reason} The expected error rates cannot be trusted."
                ),
            ]);
        }

        var state = ModelUpdate.Run(recipe, before, stage, await host.ReadSettledAsync());
        await Scratch.WriteAsync(Handoffs.Fitted, state);
        return true;
    }

    private string? Objection(ScreenState before, StageSummary stage) =>
        !recipe.ChecksModel
            ? null
            : Copies.Find(stage.Repeats, stage.Replicates, before.Scale!)
                ?? (recipe.ChecksResemblance ? Resemblance.Find(before, stage.Repeats) : null);

    private async Task<bool> ScoreAsync(int shard)
    {
        var state = await Scratch.ReadAsync(Handoffs.Fitted);
        var units = await Scratch.ReadAsync(Handoffs.Units.Of(shard));
        var scores = new ScoreTable(state.Model!, state.Scale!, state.Replicates.Mean).ScoreAll(units.Histories);
        await Scratch.WriteAsync(Handoffs.Scores.Of(shard), scores);
        await Scratch.WriteAsync(Handoffs.Histograms.Of(shard), StageScores.Of(units, scores));
        return true;
    }

    private async Task<bool> CutAsync()
    {
        var state = await Scratch.ReadAsync(Handoffs.Fitted);
        var scores = await AddUpAsync(Handoffs.Histograms, (sum, shard) => sum.Plus(shard));
        var open = scores.Free.Total() + scores.Held.Total();
        var ledger = ErrorLedger.Reprice(await host.ReadSettledAsync(), new Scorer(state.Model!), open);
        var position = new Position(state, ledger, scores.Free, recipe.Limits.IsLast(state))
        {
            Controls = scores.Controls,
        };
        var cuts = recipe.Policy.Choose(position);
        if (recipe.Settings.KeepsAnchors)
        {
            cuts = new Calibration(recipe.Limits).WithAnchors(cuts, position, scores.Held.Scores.Length > 0);
        }

        cuts = await recipe.Limits.RationAsync(cuts, position, ScoredShardsAsync());

        // With no sample left to measure, no later stage could decide the parked ones, or the controls.
        if ((cuts.Parks() || scores.Controls > 0) && !await cuts.AsksAnyAsync(scores, ScoredShardsAsync()))
        {
            cuts = cuts.Parks() ? recipe.Policy.Choose(position with { IsLast = true }) : cuts;
            cuts = cuts with { EndsControls = true };
        }

        await Scratch.WriteAsync(Handoffs.Cuts, new ChosenCuts(cuts, ledger));
        return await host.SealAsync();
    }

    private async Task<bool> ApplyAsync(int shard)
    {
        var scale = await Scratch.ReadAsync(Handoffs.Scale);
        var chosen = await Scratch.ReadAsync(Handoffs.Cuts);
        var measured = await Scratch.ReadAsync(Handoffs.Units.Of(shard), last: true);
        var scores = await Scratch.ReadAsync(Handoffs.Scores.Of(shard), last: true);
        var units = chosen.Cuts.Decide(measured, scores, withRepeats: recipe.Settings.MaxRepeats > 1);

        Tiles.KeepTogether(units, recipe.Settings.TileUnits);

        // The shard is summed up while its files are on their way to the disk.
        var storing = host.StoreAsync(shard, units, scale);
        var settled = Summary.Of(units, scale, recipe.Noise.LearnsFromRepeats, from: Decision.Signal);
        var outcome = new ShardOutcome(StageOutcome.Of(units, scores), settled);
        await storing;
        await Scratch.WriteAsync(Handoffs.Outcome.Of(shard), outcome);
        return true;
    }

    private async Task<bool> CommitAsync()
    {
        var decided = await AddUpAsync(Handoffs.Outcome, (sum, shard) =>
            new ShardOutcome(sum.Outcome.Plus(shard.Outcome), Summary.Merge(sum.Settled, shard.Settled))
        );
        var chosen = await Scratch.ReadAsync(Handoffs.Cuts);
        var ledger = chosen.Ledger.After(decided.Outcome.Ledger());
        var state = await Scratch.ReadAsync(Handoffs.Fitted) with { PlannedMdr = chosen.Cuts.PlannedMdr };
        var counts = state.Counts.WithoutOpen().Plus(decided.Outcome.Counts);
        var controls = decided.Outcome.Controls;
        state = state with
        {
            Controls = state.Stage == 1 && controls != ControlResults.None ? controls : state.Controls?.After(controls),
        };
        state = state.Conclude(recipe, counts, ledger);
        return await host.CommitAsync(state, Summary.Merge(await host.ReadSettledAsync(), decided.Settled));
    }

    /// <summary>The sum over the shards, of which one is in memory at a time.</summary>
    private async Task<T> AddUpAsync<T>(Slot<T> slot, Func<T, T, T> plus)
        where T : class
    {
        var sum = await Scratch.ReadAsync(slot.Of(0), last: true);
        for (var shard = 1; shard < host.Shape.Shards; shard++)
        {
            sum = plus(sum, await Scratch.ReadAsync(slot.Of(shard), last: true));
        }

        return sum;
    }

    private async IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)> ScoredShardsAsync()
    {
        for (var shard = 0; shard < host.Shape.Shards; shard++)
        {
            var units = await Scratch.ReadAsync(Handoffs.Units.Of(shard));
            yield return (units, await Scratch.ReadAsync(Handoffs.Scores.Of(shard)));
        }
    }
}
