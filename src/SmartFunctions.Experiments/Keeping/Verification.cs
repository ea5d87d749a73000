using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Keeping;

/// <summary>Takes a sound file, as it is stored.</summary>
internal delegate Task FileSink(string path, ReadOnlyMemory<byte> bytes);

/// <summary>What a check of all an experiment's lasting files found.</summary>
/// <param name="Manifest">The manifest whose files they are.</param>
/// <param name="Files">The files that were read.</param>
/// <param name="Bytes">Their size.</param>
/// <param name="Faults">A sentence for each file that is damaged or missing.</param>
internal sealed record Verification(Manifest Manifest, int Files, long Bytes, string[] Faults)
{
    /// <summary>
    /// Reads each file of one manifest once. Those never change, so a stage may close meanwhile. The sink gets the
    /// files until a fault is found, and the manifest last.
    /// </summary>
    public static async Task<Verification> RunAsync(IStore store, string name, FileSink? sink = null)
    {
        // This refuses a damaged manifest, without which no other file can be judged.
        await StoredManifest.TryReadAsync(store, name, evenIfDamaged: false);
        var experiment = await Experiment.TryOpenAsync(store, name, evenIfDamaged: true)
            is { Manifest.State: not ExperimentState.Deleted } found
            ? found
            : throw new InputException(
                $"{name} is not an experiment: it has no {Layout.Manifest}, or is half deleted."
            );
        var paths = (await store.ListAsync("")).Select(file => file.Path).Where(experiment.Manifest.Covers).ToList();
        var faults = await MissingAsync(experiment, paths);

        // A state lists the checksums of its exports, so it comes before them. A creation begins with the settings.
        paths.Remove(Layout.Manifest);
        paths = [.. paths.OrderBy(path => path == Layout.Settings).ThenBy(path => !Layout.IsStamped(path))];
        var checksums = new Dictionary<string, string?> { [Layout.Settings] = experiment.Manifest.SettingsChecksum };
        var size = (long)experiment.Stored.Bytes.Length;
        foreach (var path in paths)
        {
            try
            {
                var bytes = await store.ReadAsync(path);
                var isAmended = path == Layout.Settings && await IsAmendedAsync(experiment, paths, bytes);
                await (isAmended ? Task.CompletedTask : CheckAsync(experiment, path, bytes, checksums));
                size += bytes.Length;
                await (faults.Count == 0 && sink is not null ? sink(path, bytes) : Task.CompletedTask);
            }
            catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
            {
                faults.Add(error.Message);
            }
        }

        await (
            faults.Count == 0 && sink is not null ? sink(Layout.Manifest, experiment.Stored.Bytes) : Task.CompletedTask
        );
        return new(experiment.Manifest, paths.Count + 1, size, [.. faults.Distinct()]);
    }

    /// <summary>A sentence for each needed file that is not among these.</summary>
    public static async Task<List<string>> MissingAsync(Experiment experiment, IEnumerable<string> stored)
    {
        var seen = stored.ToHashSet();
        IEnumerable<string> Lacking(List<RequiredFile> files) =>
            files.Where(file => file.IsRequired && seen.Add(file.Path)).Select(file => file.Path);
        return
        [
            .. Lacking(await RequiredFiles.OfPresentAsync(experiment))
                .Select(path => $"{path} is missing. Restore it from a copy."),
            .. Lacking(await RequiredFiles.ForUndoAsync(experiment, experiment.Manifest.CleanedThrough))
                .Select(path =>
                    $"{path} is missing. Only an undo needs it: restore it, or give that up with 'smart clean'."
                ),
        ];
    }

    /// <summary>
    /// Whether these are the settings of some correction. One before stage 1 replaces the first ones.
    /// </summary>
    private static async Task<bool> IsAmendedAsync(
        Experiment experiment,
        List<string> paths,
        ReadOnlyMemory<byte> settings
    )
    {
        if (Stamp.Checksum(settings.Span) == experiment.Manifest.SettingsChecksum)
        {
            return false;
        }

        foreach (var path in paths.Where(path => Layout.FolderOf(path) == Layout.Corrections))
        {
            var corrected = await experiment.Store.ReadJsonAsync<Corrected>(path);
            if (Json.Write(corrected.Settings, indented: true).SequenceEqual(settings.Span))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Checks a file, and notes the checksums that it lists of others.</summary>
    private static async Task CheckAsync(
        Experiment experiment,
        string path,
        ReadOnlyMemory<byte> bytes,
        Dictionary<string, string?> checksums
    )
    {
        if (!Layout.IsStamped(path))
        {
            if (checksums.GetValueOrDefault(path) is { } known && known != Stamp.Checksum(bytes.Span))
            {
                throw Stamp.Damaged(path);
            }

            return;
        }

        var content = await experiment.Store.CheckAsync(path, bytes);
        if (Path.GetExtension(path) == ".bin" && !content.IsEmpty)
        {
            // Formats 1 and 2 have this checksum too.
            _ = new Unpacker(content, path);
        }

        var listed =
            path == Layout.Adopted ? Json.Read<Dictionary<string, string>>(content, path)
            : Path.GetFileName(path) == Layout.State ? Json.Read<Progress>(content, path).ExportChecksums
            : [];
        foreach (var (other, checksum) in listed)
        {
            checksums[other] = checksum;
        }
    }
}
