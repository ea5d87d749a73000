using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli.Targets;

/// <summary>
/// Sends files to a server as one batch, and succeeds only if a stage has closed on exactly them. Their names follow
/// from their content, so a run that repeats an interrupted one goes on where that stopped.
/// </summary>
internal sealed class BatchSender(Api api, Terminal terminal, StoredFile[] files, InputFiles source)
{
    private readonly string[] names = NamesOf(files, source);
    private int stage;

    private string Route => $"/stages/{stage}";

    /// <summary>False, with the reason said, when the files had all been delivered before.</summary>
    /// <param name="before">The manifest, whose open stage they are for.</param>
    /// <param name="force">Whether to close it even if it looks like a mistake.</param>
    public async Task<bool> SendAsync(Manifest before, bool force)
    {
        stage = before.Stage;
        try
        {
            if (before.State != ExperimentState.Collecting)
            {
                throw await WereUsedAsync(before.ClosedStages)
                    ? new InputException($"stage {before.ClosedStages} has closed on these files already.")
                    {
                        Code = RefusalCode.DuplicateFile,
                    }
                    : new InputException(
                        $"{api.Name} is {SettingValues.NameOf(before.State)}, and takes no more measurements."
                    );
            }

            ThrowIfHeld(before);
            await DeliverAsync(force);
            return true;
        }
        catch (InputException error) when (error.Code == RefusalCode.DuplicateFile)
        {
            terminal.Warn(new(Concern.DuplicateFile.Code, error.Message));
            return false;
        }
    }

    private static string[] NamesOf(StoredFile[] files, InputFiles source)
    {
        var hasSeveralFolders = files.DistinctBy(file => Path.GetDirectoryName(file.Path)).Count() > 1;
        var paths = Array.ConvertAll(files, file => PathOf(file, hasSeveralFolders));
        var hash = new XxHash128();
        foreach (var (file, path) in files.Zip(paths))
        {
            using var content = source(file);
            hash.Append(Encoding.UTF8.GetBytes($"{string.Join('/', path)}\n{file.Size}\n"));
            hash.Append(content);
        }

        var batch = Convert.ToHexStringLower(hash.GetCurrentHash().AsSpan(0, UploadName.BatchBytes));
        return
        [
            .. paths.Select(
                (path, at) =>
                    UploadName.Of(batch, at + 1, path) is var name && Names.IsPart(name)
                        ? name
                        : throw InputException.InFile(
                            files[at].Path,
                            "its name, with its folders, is too long to send. Shorten it."
                        )
            ),
        ];
    }

    /// <summary>The partitions of a file, its own folder where that tells it from others, and its name.</summary>
    private static string[] PathOf(StoredFile file, bool withFolder)
    {
        var partitions = PartitionedTable.Folders(file.Partitions ?? file.Path);
        var folder = Path.GetFileName(Path.GetDirectoryName(file.Path)) ?? "";
        var isNeeded = withFolder && folder != "" && !folder.Contains('=', StringComparison.Ordinal);
        return [.. isNeeded ? partitions.Append(folder) : partitions, Path.GetFileName(file.Path)];
    }

    private void ThrowIfHeld(Manifest manifest)
    {
        if (manifest.Status?.Held is { } cause)
        {
            throw new InputException($"{api.Name} is held, so these files were not used. {cause}");
        }
    }

    private async Task DeliverAsync(bool force)
    {
        var request = new CloseRequest { Files = [.. names.Order(StringComparer.Ordinal)] };
        var ifStopped = "Stopped. The files that have gone do not count. Run the command again to go on.";
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => terminal.Say(ifStopped));
        try
        {
            await UploadAsync();
            ifStopped =
                $"Stopped, but the server goes on closing stage {stage}. Run the command again to wait for that.";
            await api.CallAsync<Manifest>(
                HttpMethod.Post,
                $"{Route}/close?force={(force ? "true" : "false")}",
                Api.Body(new BatchList(names))
            );
            await WaitAsync(request.Id());
        }
        catch (InputException)
        {
            // A twin of this run may have closed the stage on the same files.
            var now = await api.CallAsync<Manifest>(HttpMethod.Get, "");
            if (now.ClosedStages < stage || !await WereUsedAsync(stage))
            {
                await WithdrawAsync(isRequestOwn: now.Stage == stage && now.Status?.PendingClose?.Id == request.Id());
                throw;
            }
        }
    }

    private async Task UploadAsync()
    {
        var arrived = (await api.CallAsync<OpenParts>(HttpMethod.Get, $"{Route}/parts"))
            .Files.Select(part => (part.Name, part.Size))
            .ToHashSet();
        foreach (var (file, name) in files.Zip(names).Where(each => !arrived.Contains((each.Second, each.First.Size))))
        {
            await new Transfers(api, terminal).UploadAsync(PartPath(name), file.Size, () => source(file));
        }
    }

    /// <summary>Waits until the stage has closed on the files, or throws why it will not.</summary>
    private async Task WaitAsync(string request)
    {
        var said = "";
        Trouble? earlier = null;
        for (var backoff = new Backoff(terminal.Clock); ; await backoff.WaitAsync())
        {
            var now = await api.CallAsync<Manifest>(HttpMethod.Get, "");
            if (now.ClosedStages >= stage)
            {
                if (await WereUsedAsync(stage))
                {
                    return;
                }

                throw NotUsed($"stage {stage} closed on another sender's files");
            }

            ThrowIfLost(now, request);
            var status = now.Status!;
            earlier ??= status.Failing ?? new(0, "");
            if (status.Failing is { Failures: >= ApiLimits.FailuresBeforeAlert } trouble && trouble != earlier)
            {
                throw new IOException(
                    $"stage {stage} has failed {trouble.Failures} times in a row, "
                        + $"and the server goes on trying. The last time, {trouble.Cause}"
                );
            }

            if (backoff.IsLong && said != (said = status.WaitingFor))
            {
                terminal.SayProgress($"Waiting for {said}.");
            }
        }
    }

    private void ThrowIfLost(Manifest now, string request)
    {
        ThrowIfHeld(now);
        var status = now.Status!;
        var isOwn = status.PendingClose?.Id == request;
        var cause =
            now.State != ExperimentState.Collecting ? NotUsed($"the experiment is {SettingValues.NameOf(now.State)}")
            : now.Stage < stage ? (now.Reopened ? null : NotUsed($"an undo went back to stage {now.Stage}"))
            : isOwn && status.Refused is [var note, ..] ? new InputException(note.Reason) { Code = note.Code }
            : isOwn && status.PendingClose!.Missing is [var name, ..]
                ? NotUsed($"someone removed {name} from the inbox")
            // The files may have been sealed just before the other request came.
            : isOwn || status.State == InboxState.Closing ? null
            : NotUsed("another sender or an undo has set the close request aside");
        if (cause is not null)
        {
            throw cause;
        }
    }

    private InputException NotUsed(string why) => new($"{api.Name}: these files were not used, since {why}.");

    private async Task<bool> WereUsedAsync(int closed)
    {
        try
        {
            var account = await api.CallAsync<StageAccount>(HttpMethod.Get, $"/stages/{Math.Max(1, closed)}/account");
            return closed > 0 && account.Files.Select(file => Path.GetFileName(file.File)).ToHashSet().SetEquals(names);
        }
        catch (InputException)
        {
            // The stage keeps no account, or has been taken back.
            return false;
        }
    }

    /// <summary>As in a folder, files that are not used leave the experiment as it was.</summary>
    private async Task WithdrawAsync(bool isRequestOwn)
    {
        foreach (var name in isRequestOwn ? names.Prepend(PartName.Close) : names)
        {
            await api.CallAsync<Part>(HttpMethod.Delete, PartPath(name));
        }
    }

    private string PartPath(string name) => $"{Route}/parts/{Uri.EscapeDataString(name)}";
}
