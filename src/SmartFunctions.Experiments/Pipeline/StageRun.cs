using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>An attempt, opened by a worker that is to run some of its steps. Its shards live in a store.</summary>
internal sealed record StageRun(
    Experiment Experiment,
    Progress Before,
    Attempt Attempt,
    Plan Plan,
    Scratch Scratch,
    InputOpener Open
) : IStageHost
{
    /// <summary>A message names this many of a stage's files.</summary>
    private const int MostNamed = 3;

    /// <summary>Whether the senders still stand by the frozen files. It is asked last thing before the seal.</summary>
    public Func<Task<bool>> IsWanted { get; init; } = () => Task.FromResult(true);

    public IStore Store => Experiment.Store;

    public StageShape Shape => Attempt.Shape();

    public Gate Gate => new(Experiment.Settings.Screen.Accept, Plan.Occasion.Forced, "--force");

    ScreenState IStageHost.Before => Before.Screen;

    IScratch IStageHost.Scratch => Scratch;

    /// <summary>Opens a shared attempt, or returns null when its stage is over or another release began it.</summary>
    public static async Task<StageRun?> OpenAsync(Experiment experiment, Attempt attempt, InputOpener open)
    {
        if (!IsCurrent(experiment, attempt) || attempt.ScratchVersion != Scratch.Version)
        {
            return null;
        }

        var scratch = await Scratch.OpenAsync(experiment.Store, attempt);
        var plan = await scratch.ReadAsync(Slots.Plan);
        return new(experiment, await experiment.ProgressAsync(), attempt, plan, scratch, open);
    }

    /// <summary>Runs one step. False means that the attempt cannot go on; bad input is thrown.</summary>
    public async Task<bool> RunAsync(Step step, int part)
    {
        Experiment.Store.Expect(Attempt.Folder(), Attempt.Id);
        SpentMemory.Reclaim();
        try
        {
            var recipe = Recipe.For(Experiment.Settings.Screen) with
            {
                ChecksStageMismatch = Experiment.Settings.Kind.RowsAreValues,
            };
            return await (
                Experiment.Manifest.IsAuditing()
                    ? AuditSteps.RunAsync(this, step, part)
                    : new StageEngine(recipe, this).RunAsync(step, part)
            );
        }
        catch (InputException error)
            when (error.File is null && step is Step.Gather or Step.Compare or Step.Level or Step.Summarise or Step.Fit)
        {
            // These steps judge the files together, and know none of their names.
            var names = string.Join(", ", Plan.Files.Take(MostNamed).Select(file => Open(file).Name));
            var others = Plan.Files.Length > MostNamed ? $" and {Plan.Files.Length - MostNamed} more" : "";
            throw new InputException($"{names}{others}: {error.Message}", error)
            {
                Code = error.Code,
                Accept = error.Accept,
            };
        }
    }

    /// <summary>Runs every step in this process, as many at a time as the cores and the memory allow.</summary>
    public async Task<bool> RunAllAsync(Action<Step>? stepDone = null)
    {
        using var cores = new SemaphoreSlim(Capacity.Steps(Capacity.Memory, Capacity.Lanes));
        var hasFailed = false;
        return await StageFlow.RunAsync(Shape, OnACoreAsync);

        async Task<bool> OnACoreAsync(Step step, int part)
        {
            await cores.WaitAsync();
            try
            {
                // Parts start in order, so the first fault is still the one that is reported.
                var goesOn = !hasFailed && await Task.Run(() => RunAsync(step, part));
                stepDone?.Invoke(step);
                return goesOn;
            }
            catch
            {
                hasFailed = true;
                throw;
            }
            finally
            {
                cores.Release();
            }
        }
    }

    public async Task<bool> IsStillCurrentAsync() =>
        await Experiment.TryOpenAsync(Experiment.Store.Raw, Experiment.Id) is { } now && IsCurrent(now, Attempt);

    /// <summary>Whether the experiment's ids are text. The stages that bring its units decide that.</summary>
    public async Task<bool> HasTextIdsAsync() =>
        Before.TextIds
        || (Attempt.Stage == 1 && Plan.TextIds)
        || (Experiment.Manifest.TakesUnits() && (await Scratch.ReadAsync(Slots.Gathered)).HasText);

    public Task RouteAsync(int route, ScaleSample? sample) => Routing.RunAsync(this, route, sample);

    /// <summary>A reader that does not split, as it stood after this stage's files.</summary>
    public async Task<Input> RoutedInputAsync() =>
        Experiment.Settings.Input.Open(await Scratch.ReadAsync(Slots.Memory));

    public async Task<double> UnitsPerValueAsync() =>
        Experiment.Settings is { Input.HasMinDifference: true, MemoryFile: not null }
            ? (await RoutedInputAsync()).UnitsPerValue
            : 1;

    public async Task<Workload?> WorkloadAsync() => (await Scratch.ReadAsync(Slots.Gathered)).Workload;

    public Task<bool> AcceptRowsAsync() => RowChecks.AcceptRowsAsync(this);

    public async Task<JoinedUnits> JoinAsync(int shard) =>
        shard == Attempt.Shards
            ? new(await UnlistedControls.JoinAsync(this), MeasuredUnits.None)
            : await Joining.RunAsync(this, shard);

    public async Task<string[]> NameAsync(int shard, int[] watched) =>
        watched.Length == 0 ? [] : (await Scratch.ReadAsync(Slots.IdTexts.Of(shard)))[1].Select(watched).Names();

    public Task<bool> AcceptUnitsAsync(StageSummary stage) =>
        RowChecks.AcceptUnitsAsync(this, stage.Tally.Values, Attempt.Stage == 1 ? stage.Open : null);

    public Task<Summary> ReadSettledAsync() => Experiment.ReadSettledAsync();

    /// <summary>
    /// The seal is deleted after its stage commits, so a straggler can win a new one. The manifest then shows that it
    /// is too late.
    /// </summary>
    public async Task<bool> SealAsync() => await IsWanted() && await Scratch.SealAsync() && await IsStillCurrentAsync();

    public Task StoreAsync(int shard, UnitHistories open, UnitHistories watched, Scale scale) =>
        shard == Attempt.Shards
            ? UnlistedControls.StoreAsync(this, open)
            : Storing.RunAsync(this, shard, open, watched, scale);

    public Task<bool> CommitAsync(ScreenState state, Summary settled) => Committing.RunAsync(this, state, settled);

    private static bool IsCurrent(Experiment experiment, Attempt attempt) =>
        experiment.IsCollecting
        && experiment.Manifest.Stage == attempt.Stage
        && experiment.Manifest.Revision() == attempt.Revision;
}
