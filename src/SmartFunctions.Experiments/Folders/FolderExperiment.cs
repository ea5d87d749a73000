using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Folders;

/// <summary>An experiment in a local folder, whose stages run in this process.</summary>
internal sealed class FolderExperiment(string folder)
{
    private readonly GuardedFolder store = new(folder);

    /// <summary>Where its report lies.</summary>
    public string ReportPath => Path.Join(folder, store.Own.PlaceOf(Layout.Report));

    private string Id => Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)));

    /// <summary>Does some work on a new experiment in a temporary folder, which is then removed.</summary>
    public static async Task<T> RehearseAsync<T>(ExperimentSettings settings, Func<FolderExperiment, Task<T>> work)
    {
        var place = Directory.CreateTempSubdirectory("smart-");
        try
        {
            var experiment = new FolderExperiment(place.FullName);
            await experiment.CreateAsync(settings);
            return await work(experiment);
        }
        finally
        {
            place.Delete(recursive: true);
        }
    }

    /// <summary>The state after a real stage 1 on a pilot's files, by the default method and with no limits.</summary>
    public static Task<ScreenState> PilotAsync(
        ExperimentSettings settings,
        StoredFile[] files,
        InputOpener open,
        bool force = false
    )
    {
        if (settings.Kind.FaultOfForecast(settings.Input) is { } fault)
        {
            throw new InputException(fault);
        }

        string[] unused =
        [
            "method",
            "prior",
            "maxStages",
            "budget",
            "stageCapacity",
            "maxRepeats",
            "stagePrice",
            "rolling",
            "retireAfter",
            "audit",
        ];
        return RehearseAsync(settings.With(unused.Select(key => (key, (string?)null))), async experiment =>
        {
            await experiment.StageAsync(files, force, open: open);
            return (await (await experiment.OpenAsync()).ProgressAsync()).Screen;
        });
    }

    public async Task<Creation> CreateAsync(ExperimentSettings settings)
    {
        if (File.Exists(folder))
        {
            throw new InputException($"{folder} is a file. An experiment needs a folder.");
        }

        string[] manifests = [Layout.Manifest, Layout.Stage(1, Layout.Manifest)];
        if (!store.Own.IsExperiment && Array.Find(manifests, store.Own.IsForeign) is { } taken)
        {
            throw store.InTheWay(taken);
        }

        // A new experiment would take the stages of one that has lost its manifest for its own leftovers.
        if (!store.Own.IsExperiment && await HoldsClosedStagesAsync())
        {
            throw new InputException(
                $"{folder} holds closed stages, but no {Layout.Manifest}. Restore that, or choose another folder."
            );
        }

        Directory.CreateDirectory(folder);
        using (store.Lock())
        {
            return await Experiment.CreateAsync(store, Id, settings);
        }
    }

    public async Task<Experiment> OpenAsync() =>
        await FindAsync(evenIfDamaged: false) is { Manifest.State: not ExperimentState.Deleted } experiment
            ? experiment
            : throw new InputException($"{folder} is half deleted. Run 'smart delete' again to finish.");

    /// <summary>
    /// Closes the current stage on these files. If all were delivered before, it does nothing and says why.
    /// </summary>
    public async Task<(bool Closed, Warning[] Duplicates)> StageAsync(
        StoredFile[] files,
        bool force = false,
        int? stage = null,
        InputOpener? open = null,
        Action<Attempt, Step>? stepDone = null
    )
    {
        await OpenAsync();
        using var held = store.Lock();
        var experiment = await OpenAsync();
        if (experiment.Manifest.HasClosed(stage) is { } done)
        {
            return (false, [done]);
        }

        await DiscardLeftoversAsync();
        open ??= file => file.AsInput(() => File.OpenRead(file.Path));
        try
        {
            var planner = new Planner(experiment, open);
            var outlines = planner.Examine(files);
            var hashes = planner.Hash(files, known: []);
            var (planned, duplicates) = await planner.PlanAsync(
                files,
                outlines,
                hashes,
                Occasion.Command with
                {
                    Forced = force,
                }
            );
            if (planned is not var (attempt, plan))
            {
                return (false, duplicates);
            }

            if (!experiment.IsCollecting)
            {
                var state = SettingValues.NameOf(experiment.Manifest.State);
                throw new InputException($"{folder} is {state}, and takes no more measurements.");
            }

            var scratch = new Scratch(store, attempt, alone: true);
            var run = new StageRun(experiment, await experiment.ProgressAsync(), attempt, plan, scratch, open);
            return await run.RunAllAsync(step => stepDone?.Invoke(attempt, step))
                ? (true, duplicates)
                : throw new IOException(
                    $"{folder} changed while its stage was closing, so the stage was not committed. Run the command again."
                );
        }
        finally
        {
            await DiscardLeftoversAsync();
        }
    }

    /// <inheritdoc cref="CorrectionRequest.RunAsync"/>
    public async Task<Change> CorrectAsync(CorrectionRequest request, bool isPreview = false, int? version = null)
    {
        // A deletion goes ahead even if the experiment is damaged or half deleted.
        Task<Experiment> Open() => request is Deletion ? FindAsync(evenIfDamaged: true) : OpenAsync();
        await Open();
        var deletes = request is Deletion && !isPreview;
        Change change;
        using (isPreview ? null : store.Lock())
        {
            change = await request.RunAsync(Open, inbox: null, isPreview, version)
                ?? throw new InputException(
                    $"{folder} changed meanwhile, so nothing was done. Look at it, and try again."
                );
            await (deletes ? Deletion.PurgeAsync(store) : Task.CompletedTask);
        }

        if (deletes && !Directory.EnumerateFileSystemEntries(folder).Any())
        {
            Directory.Delete(folder);
        }

        return change;
    }

    public async Task CancelAsync()
    {
        await OpenAsync();
        using (store.Lock())
        {
            if (await OpenAsync() is { IsCollecting: true } experiment)
            {
                await Cancellation.TryAsync(experiment, inbox: null);
            }
        }
    }

    private async Task<bool> HoldsClosedStagesAsync() =>
        (await store.ListAsync(Layout.Stages)).Any(file =>
            Layout.MomentOf(file.Path).Stage > 1 && !store.Own.IsForeign(file.Path)
        );

    private async Task<Experiment> FindAsync(bool evenIfDamaged)
    {
        if (store.Own.IsForeign(Layout.Manifest))
        {
            throw new InputException($"{folder} is not an experiment: smart did not write its {Layout.Manifest}.");
        }

        return await Experiment.TryOpenAsync(store, Id, evenIfDamaged)
            ?? throw new InputException(
                $"{folder} is not an experiment: it has no {Layout.Manifest}. Create one with 'smart init'."
            );
    }

    /// <summary>
    /// Under the lock, scratch files and the files of an uncommitted stage can only be those of a run that has ended.
    /// </summary>
    private async Task DiscardLeftoversAsync()
    {
        var manifest = (await OpenAsync()).Manifest;
        await store.DeleteFolderAsync(Layout.Work);
        await store.DeleteFolderAsync(Layout.Folder(manifest.ClosedStages + 2, manifest.Revision()));
    }
}
