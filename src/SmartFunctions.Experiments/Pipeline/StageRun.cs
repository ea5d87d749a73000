using SmartFunctions.Core;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>An attempt, opened by a worker that is to run some of its steps.</summary>
internal sealed record StageRun(
    Experiment Experiment,
    Progress Before,
    Attempt Attempt,
    Plan Plan,
    Scratch Scratch,
    InputOpener Open
)
{
    public ScreenSettings Settings => Experiment.Settings.Screen;

    public IStore Store => Experiment.Store;

    /// <summary>Opens the attempt, or returns null when its stage is no longer being collected.</summary>
    public static async Task<StageRun?> OpenAsync(
        Experiment experiment,
        Attempt attempt,
        InputOpener open,
        bool alone = false
    )
    {
        if (!IsCurrent(experiment, attempt))
        {
            return null;
        }

        var scratch = await Scratch.OpenAsync(experiment.Store, attempt, alone);
        return new(
            experiment,
            await experiment.ProgressAsync(),
            attempt,
            await scratch.ReadJsonAsync<Plan>(Planner.PlanFile),
            scratch,
            open
        );
    }

    /// <summary>Runs one step. False means that the attempt cannot go on; bad input is thrown.</summary>
    public Task<bool> RunAsync(Step step, int index)
    {
        SpentMemory.Reclaim();
        return step switch
        {
            Step.Route => Done(RouteStep.RunAsync(this, index)),
            Step.Gather => GatherStep.RunAsync(this),
            Step.Summarise => Done(SummariseStep.RunAsync(this, index)),
            Step.Fit => FitStep.RunAsync(this),
            Step.Score => Done(ScoreStep.RunAsync(this, index)),
            Step.Cut => CutStep.RunAsync(this),
            Step.Apply => Done(ApplyStep.RunAsync(this, index)),
            _ => CommitStep.RunAsync(this),
        };
    }

    /// <summary>Runs every step in this process, as many at a time as there are cores.</summary>
    public async Task<bool> RunAllAsync(Action<Step>? stepDone = null)
    {
        using var cores = new SemaphoreSlim(Environment.ProcessorCount);
        return await StageFlow.RunAsync(Attempt, async (step, index) =>
        {
            await cores.WaitAsync();
            try
            {
                var goesOn = await Task.Run(() => RunAsync(step, index));
                stepDone?.Invoke(step);
                return goesOn;
            }
            finally
            {
                cores.Release();
            }
        });
    }

    public async Task<bool> IsStillCurrentAsync() =>
        await Experiment.TryOpenAsync(Store, Experiment.Id) is { } now && IsCurrent(now, Attempt);

    /// <summary>The units that earlier stages decided, binned.</summary>
    public async Task<Summary> SettledAsync() =>
        Attempt.Stage == 1
            ? new Summary()
            : new Unpacker(
                await Store.ReadAsync(Experiment.Current(Layout.Settled)),
                Experiment.Current(Layout.Settled)
            ).Summary();

    /// <summary>The names of the input files, for a fault that lies in no single one.</summary>
    public string FileNames() =>
        Open(Plan.Files[0]).Name + (Plan.Files.Length > 1 ? $" and {Plan.Files.Length - 1} more" : "");

    /// <summary>Names the input in a refusal that comes from the statistics, which know no files.</summary>
    public T Blame<T>(Func<T> compute)
    {
        try
        {
            return compute();
        }
        catch (InputException error) when (error.File is null)
        {
            throw new InputException($"{FileNames()}: {error.Message}", error);
        }
    }

    private static bool IsCurrent(Experiment experiment, Attempt attempt) =>
        experiment.IsCollecting && experiment.Manifest.Stage == attempt.Stage;

    private static async Task<bool> Done(Task step)
    {
        await step;
        return true;
    }
}
