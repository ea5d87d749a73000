using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Keeping;

/// <summary>A file that an experiment refers to. One that formats 1 and 2 may have lacked is not required.</summary>
internal sealed record RequiredFile(string Path, bool IsRequired = true);

/// <summary>The files that an experiment needs. Those behind a file that cannot be read are not found.</summary>
internal static class RequiredFiles
{
    /// <summary>What it needs to give its results and to go on.</summary>
    public static async Task<List<RequiredFile>> OfPresentAsync(Experiment experiment)
    {
        List<RequiredFile> files =
        [
            new(Layout.Settings),
            .. experiment.Manifest.Corrections.Select(correction => new RequiredFile(correction.File)),
            .. await OfStateAsync(experiment, experiment.Manifest.StateFolder),
        ];
        var hasArchives = experiment.Settings.MemoryFile is not null;
        foreach (var page in (await TryAsync(experiment.ProgressAsync))?.Pages ?? [])
        {
            files.AddRange(new(page + Layout.History), new(page + Layout.ArchivedReaderState, hasArchives));
        }

        var whole = await HistoryAsync(experiment);
        var decided = Enumerable
            .Range(0, whole.Shards)
            .SelectMany(shard => whole.DecidedFiles(shard, UnitGroup.Signal, UnitGroup.Null));
        files.AddRange(decided.SelectMany(file => file.Paths()).Select(path => new RequiredFile(path)));
        files.AddRange(
            whole.History.Select(record => new RequiredFile(record.After + Layout.Account, record.Attempt is not null))
        );

        if (whole.Covariates is { } covariates)
        {
            files.AddRange(
                whole.ShardsOr(null).Select(shard => new RequiredFile(Layout.Covariates(covariates.Folder, shard)))
            );
        }

        // Only an experiment that began in format 1 or 2 has that list.
        var isAdopted = experiment.Manifest.SettingsChecksum is not null && whole.History is [{ Attempt: null }, ..];
        files.Add(new(Layout.Adopted, isAdopted));
        return files;
    }

    /// <summary>What it needs besides to undo the stages after this one.</summary>
    public static async Task<List<RequiredFile>> ForUndoAsync(Experiment experiment, int afterStage)
    {
        var files = new List<RequiredFile>();
        foreach (var folder in StatesForUndo(experiment.Manifest, (await HistoryAsync(experiment)).History, afterStage))
        {
            files.AddRange(await OfStateAsync(experiment, folder));
        }

        return files;
    }

    /// <summary>The folders of the states that undoing the stages after this one, or an open audit, leads to.</summary>
    public static IEnumerable<string> StatesForUndo(Manifest manifest, StageRecord[] history, int afterStage)
    {
        var states = history.Where(record => record.Stage > afterStage).Select(record => record.Before);
        return manifest.AuditedFolder is { } audited && manifest.Stage > afterStage ? states.Append(audited) : states;
    }

    /// <summary>
    /// The files of the state in a folder, apart from the decided units, which all later states share.
    /// </summary>
    public static async Task<List<RequiredFile>> OfStateAsync(Experiment experiment, string folder)
    {
        var store = experiment.Store;
        var manifest = await TryAsync(() => store.ReadManifestAsync(folder + Layout.Manifest));
        List<string> paths = [folder + Layout.Manifest, .. manifest?.ActiveSet ?? [], .. manifest?.Exports ?? []];
        if (Layout.MomentOf(folder + Layout.Manifest).Stage == 1)
        {
            return paths.ConvertAll(path => new RequiredFile(path));
        }

        paths.AddRange(folder + Layout.State, folder + Layout.Settled);
        paths.AddRange(experiment.Settings.MemoryFile is { } memory ? [folder + memory] : []);
        var progress = await TryAsync(() => store.ReadProgressAsync(folder)) ?? new();
        paths.AddRange(progress.ShardsOr(null).SelectMany(shard => progress.AskedFile(shard)?.Paths() ?? []));
        paths.AddRange([.. progress.Watched.Values, .. progress.Rosters.Values, .. progress.ReaderStateFiles]);
        if (progress.Screen.Controls is not null && experiment.Settings.HasUnlistedControls)
        {
            paths.Add(progress.Screened()[^1].After + Layout.Controls);
        }

        var digest = new RequiredFile(
            folder + Layout.Digest,
            IsRequired: progress.History is [.., { Attempt: not null }]
        );
        return [.. paths.Select(path => new RequiredFile(path)), digest];
    }

    /// <summary>Throws unless the two files that name the others of a state are sound.</summary>
    public static async Task EnsureReadableAsync(Experiment experiment, string folder)
    {
        if ((await experiment.Store.ReadManifestAsync(folder + Layout.Manifest)).ClosedStages > 0)
        {
            await experiment.Store.ReadAsync(folder + Layout.State);
        }
    }

    private static async Task<Progress> HistoryAsync(Experiment experiment) =>
        await TryAsync(experiment.WholeProgressAsync) ?? await TryAsync(experiment.ProgressAsync) ?? new();

    private static async Task<T?> TryAsync<T>(Func<Task<T>> read)
        where T : class
    {
        try
        {
            return await read();
        }
        catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
        {
            return null;
        }
    }
}
