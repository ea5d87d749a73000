using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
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

    private Levelling Levelling => new(host);

    private Eras? Eras => recipe.Settings.Rolling ? host.Before.Eras ?? Eras.First : null;

    private Clocks Clocks => new(recipe.Settings, host.Before.Stage + 1);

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
        var sample = Scaling.SampleFor(host.Before.Scale);
        await host.RouteAsync(route, sample);
        if (sample is not null)
        {
            await Scratch.WriteAsync(Handoffs.Sample.Of(route), sample.Finish());
        }

        return true;
    }

    private async Task<bool> GatherAsync()
    {
        if (host.Before.Stage >= ScreenSettings.MostStages)
        {
            throw InputException.Of(
                $"an experiment has at most {ScreenSettings.MostStages:N0} stages. Go on in a new one."
            );
        }

        if (!await host.AcceptRowsAsync())
        {
            return false;
        }

        await Scratch.WriteAsync(Handoffs.Scale, await ScaleAsync());
        return true;
    }

    private async Task<Scale> ScaleAsync()
    {
        var before = host.Before.Scale;
        if (Scaling.SampleFor(before) is not { } sample)
        {
            return before!;
        }

        for (var route = 0; route < host.Shape.Routes; route++)
        {
            sample.Add(await Scratch.ReadAsync(Handoffs.Sample.Of(route), last: true));
        }

        var scaling = new Scaling(recipe.Settings, recipe.Noise);
        var hasDecided = host.Before.Counts.WithoutOpen().Units > 0;
        var scale = before is null ? scaling.First(sample.Finish()) : scaling.Next(before, sample.Finish(), hasDecided);
        if (scale.MinDifference is null && recipe.Settings.MinDifference is not null)
        {
            scale = recipe.Settings.Place(scale, await host.UnitsPerValueAsync());
        }

        return before is null ? scaling.WithRoomForSignals(scale) : scale;
    }

    private async Task<JoinedUnits> JoinAsync(int shard, Scale scale)
    {
        var (open, watched) = await host.JoinAsync(shard);
        scale.Check(open);
        if (scale is { Family: Family.Continuous, Ends: { } ends })
        {
            open = ends.Mark(open, withEarlier: true);
            watched = ends.Mark(watched, withEarlier: false);
        }

        if (recipe.Settings.HasRunningTotals)
        {
            Restatement.ApplyAll(open);
        }

        return new(recipe.Settings.Rolling ? open with { Histories = Eras!.Place(Clocks.Wind(open)) } : open, watched);
    }

    private async Task<bool> CompareAsync(int shard)
    {
        var scale = await Scratch.ReadAsync(Handoffs.Scale);
        var (units, watched) = await JoinAsync(shard, scale);
        await Levelling.CompareAsync(Handoffs.OpenBatches, shard, units, scale);
        await Levelling.CompareAsync(Handoffs.WatchedBatches, shard, watched, scale);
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
        var scale = await Scratch.ReadAsync(Handoffs.Scale);
        await Levelling.FindAsync(Handoffs.OpenBatches, scale);
        await Levelling.FindAsync(Handoffs.WatchedBatches, scale);
        if (host.Shape.Covariates)
        {
            var samples = new List<CovariateSample>();
            for (var shard = 0; shard < host.Shape.Shards; shard++)
            {
                samples.Add(await Scratch.ReadAsync(Handoffs.CovariateSample.Of(shard), last: true));
            }

            await Scratch.WriteAsync(
                Handoffs.Covariates,
                CovariateFit.Run(recipe.Settings, CovariateSample.Merge(samples), scale)
            );
        }

        return true;
    }

    private async Task<JoinedUnits> LevelledAsync(int shard, Scale scale)
    {
        var units = await Levelling.RemoveAsync(Handoffs.OpenBatches, shard, scale);
        return new(
            host.Shape.Covariates ? (await Scratch.ReadAsync(Handoffs.Covariates)).Apply(units) : units,
            await Levelling.RemoveAsync(Handoffs.WatchedBatches, shard, scale)
        );
    }

    private async Task<bool> SummariseAsync(int shard)
    {
        var scale = await Scratch.ReadAsync(Handoffs.Scale);
        var (units, decided) = await (host.Shape.Compares ? LevelledAsync(shard, scale) : JoinAsync(shard, scale));
        var (watched, corrections) = WatchedUnits.Of(recipe, decided, scale, Eras, host.Before.Stage + 1);
        await Scratch.WriteAsync(Handoffs.Watched.Of(shard), watched);
        await Scratch.WriteAsync(Handoffs.Units.Of(shard), units);
        await Scratch.WriteAsync(
            Handoffs.Summary.Of(shard),
            StageSummary.Of(units, scale, recipe.Noise) with
            {
                Corrections = corrections,
            }
        );
        return true;
    }

    private async Task<bool> FitAsync()
    {
        var stage = await AddUpAsync(Handoffs.Summary, (sum, shard) => sum.Plus(shard));
        if (!await host.AcceptUnitsAsync(stage))
        {
            return false;
        }

        var before = host.Before.On(await Scratch.ReadAsync(Handoffs.Scale)) with
        {
            HasUnlistedControls = host.Shape.Unlisted,
            Eras = Eras,
            Covariates = host.Shape.Covariates
                ? (await Scratch.ReadAsync(Handoffs.Covariates)).Worth
                : host.Before.Covariates,
        };
        // A copy of running totals adds no value, and their corrected values are equal on purpose.
        var isChecked = recipe.ChecksModel && !recipe.Settings.HasRunningTotals;
        var objections = isChecked ? StageObjections.Of(recipe, before, stage, host.Gate) : [];
        var doubts = host.Gate.Pass(objections).DistinctBy(warning => warning.Code);
        before = before.Warn([.. doubts.Select(warning => warning.InStage(before.Stage + 1))]);

        var settled = stage.Corrections.ApplyTo(await host.ReadSettledAsync());
        var state = ModelUpdate.Run(recipe, before, stage, settled, await host.WorkloadAsync());
        state = state with { Eras = state.Eras?.Without(stage.Corrections.Withdrawn, state.Model!) };
        await Scratch.WriteAsync(Handoffs.Settled, settled);
        await Scratch.WriteAsync(Handoffs.Fitted, state);
        await Scratch.WriteAsync(
            Handoffs.Open,
            state.Model!.HasBothSides() ? ErrorLedger.Reprice(stage.Open, state.Model!, default) : ErrorLedger.None
        );
        return true;
    }

    private async Task<bool> ScoreAsync(int shard)
    {
        var state = await Scratch.ReadAsync(Handoffs.Fitted);
        var units = await Scratch.ReadAsync(Handoffs.Units.Of(shard));
        var scores = new ScoreTable(state.Model!, state.Scale!, state.Replicates.Mean).ScoreAll(units.Histories);
        if (state.Rolling)
        {
            Clocks.Mark(scores, units.Histories);
        }

        await Scratch.WriteAsync(Handoffs.Scores.Of(shard), scores);
        await Scratch.WriteAsync(Handoffs.Histograms.Of(shard), StageScores.Of(units, scores));
        return true;
    }

    private async Task<bool> CutAsync()
    {
        var state = await Scratch.ReadAsync(Handoffs.Fitted);
        var scores = await AddUpAsync(Handoffs.Histograms, (sum, shard) => sum.Plus(shard));
        var binned = (await Scratch.ReadAsync(Handoffs.Open)).Open;
        var open = ErrorLedger.Sided(scores.Free.Total() + scores.Held.Total(), binned, state.Model!);
        var ledger = Settlement.Ledger(recipe.Settings, state, await Scratch.ReadAsync(Handoffs.Settled), open);
        var position = new Position(state, ledger, scores.Free, recipe.Limits.IsLast(state))
        {
            Controls = scores.Controls,
        };
        var cuts = await new Cutting(recipe, position, scores, ScoredShardsAsync).ChooseAsync();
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
        units = recipe.Settings.Rolling ? Clocks.Expire(units) : units;
        var (watched, findings) = await new Watch(recipe, await Scratch.ReadAsync(Handoffs.Fitted)).ReviewAsync(
            await Scratch.ReadAsync(Handoffs.Watched.Of(shard), last: true),
            some => host.NameAsync(shard, some)
        );

        // The shard is summed up while its files are on their way to the disk.
        var storing = host.StoreAsync(shard, units, watched, scale);
        var outcome = new ShardOutcome(StageOutcome.Of(units, scores), recipe.Settled(units, scale), findings);
        await storing;
        await Scratch.WriteAsync(Handoffs.Outcome.Of(shard), outcome);
        return true;
    }

    private async Task<bool> CommitAsync()
    {
        var decided = await AddUpAsync(Handoffs.Outcome, (sum, shard) => sum.Plus(shard));
        var (state, settled) = Settlement.Of(
            recipe,
            await Scratch.ReadAsync(Handoffs.Fitted),
            await Scratch.ReadAsync(Handoffs.Cuts),
            decided,
            await Scratch.ReadAsync(Handoffs.Settled)
        );
        return await host.CommitAsync(state, settled);
    }

    private Task<T> AddUpAsync<T>(Slot<T> slot, Func<T, T, T> plus)
        where T : class => Scratch.AddUpAsync(slot, host.Shape.Shards, plus);

    private async IAsyncEnumerable<(MeasuredUnits Units, int[] Scores)> ScoredShardsAsync()
    {
        for (var shard = 0; shard < host.Shape.Shards; shard++)
        {
            var units = await Scratch.ReadAsync(Handoffs.Units.Of(shard));
            yield return (units, await Scratch.ReadAsync(Handoffs.Scores.Of(shard)));
        }
    }
}
