using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Intake;

/// <summary>
/// What a sender may do to an inbox through the API or the queue. Whatever cannot count is thrown as a
/// <see cref="RefusalCode.Conflict"/>, and the files that a stage has closed on never change.
/// </summary>
/// <param name="inbox">The inbox.</param>
/// <param name="open">Opens the experiment as it is now.</param>
internal sealed class Sender(Inbox inbox, Func<Task<Experiment>> open)
{
    /// <summary>The version of a file on which its stage has closed or is sure to, if there is one.</summary>
    public async Task<StoredFile?> FindFinalAsync(int stage, string name)
    {
        var experiment = await open();
        var manifest = experiment.Manifest;
        var path = StageInbox.Folder(stage) + name;
        var isSealed =
            stage == manifest.ClosedStages + 1
            && await Seal.TryReadAsync(experiment.Store, stage, manifest.Revision()) is not null;
        if (stage > manifest.ClosedStages && !isSealed)
        {
            return null;
        }

        var stored = (await inbox.Store.ListAsync(StageInbox.Folder(stage))).FirstOrDefault(file => file.Path == path);
        var used = isSealed
            ? (await inbox.OpenStageAsync(experiment, await Journal.ReadAsync(experiment))).Files.Select(file =>
                (file.Path, file.ETag)
            )
            : (await experiment.RecordAsync(stage))!.Files.Select(file => (file.Name, file.ETag));
        return stored is not null && used.Contains((path, stored.ETag)) ? stored : null;
    }

    /// <summary>Refuses to change or remove such a file.</summary>
    public async Task GuardAsync(int stage, string name)
    {
        if (await FindFinalAsync(stage, name) is not null)
        {
            throw InputException.Conflict(
                $"stage {stage} has closed on {name}, which is its record and stays as it is."
            );
        }
    }

    /// <summary>
    /// Makes sure that a file which has just been stored can count. Its stage opens again if it must.
    /// </summary>
    public async Task ConfirmAsync(int stage, string name)
    {
        var experiment = await open();
        if (!PartName.IsData(name) || (experiment.IsCollecting && stage > experiment.Manifest.ClosedStages))
        {
            return;
        }

        (experiment, var view) = await SettleAsync();
        var note = Array.Find(view.Late.Notes, note => note.File == StageInbox.Folder(stage) + name);
        var isLongPast = stage < (await experiment.ProgressAsync()).History.FirstOrDefault()?.Stage;
        if (isLongPast || (note is not null && !view.Late.IsCopy(note)))
        {
            throw InputException.Conflict(
                $"stage {stage} is not open, so {name} is kept but not used. {view.Late.Hold ?? note?.Reason}".TrimEnd()
            );
        }
    }

    /// <summary>Stores a close request. False when its stage has closed on just what it asks for.</summary>
    /// <param name="stage">The stage.</param>
    /// <param name="request">
    /// The request. One from the queue has its time, and may be for a stage that is yet to open.
    /// </param>
    public async Task<bool> RequestAsync(int stage, CloseRequest request)
    {
        var experiment = await open();
        if (stage <= experiment.Manifest.ClosedStages)
        {
            return await RequestAgainAsync(stage, request);
        }

        await CheckAsync(experiment, stage, request);
        await StoreAsync(experiment, stage, request);

        // The stage may have closed meanwhile, without having seen the request.
        return stage > (await open()).Manifest.ClosedStages || await RequestAgainAsync(stage, request);
    }

    /// <summary>Refuses a request that could not close a stage which has not closed yet.</summary>
    public async Task CheckAsync(Experiment experiment, int stage, CloseRequest request)
    {
        var manifest = experiment.Manifest;

        // A collector may have seen the next stage open, before this one opened again.
        var isQueued = request.AskedAt is not null;
        if (!experiment.IsCollecting || (!isQueued && stage > manifest.Stage + (manifest.Reopened ? 1 : 0)))
        {
            throw InputException.Conflict(
                $"stage {stage} is not open. The experiment waits for {ClosingRule.WaitingForFiles(manifest)}."
            );
        }

        if (!request.IsBare())
        {
            return;
        }

        var listing = await inbox.ListAsync(experiment, stage);
        if (request.Pinned(listing.DataOf(stage)).Versions is not [])
        {
            return;
        }

        // The queue has nobody to answer, so the status shows the refusal. It does not end a request with a list.
        if (isQueued && listing.Requests.GetValueOrDefault(stage)?.IsBare() != false)
        {
            await StoreAsync(experiment, stage, request);
        }

        throw InputException.Conflict(listing.Unreadable?.Reason ?? StageInbox.NoFiles(stage));
    }

    /// <summary>A request for a closed stage confirms it, opens it again, or is refused.</summary>
    private async Task<bool> RequestAgainAsync(int stage, CloseRequest request)
    {
        var (experiment, view) = await SettleAsync();
        if (stage > experiment.Manifest.ClosedStages)
        {
            return await RequestAsync(stage, request);
        }

        var record = (await experiment.RecordAsync(stage))!;
        var arrived = view.Listing.DataOf(stage);
        var offered = (request.Pinned(arrived).FilesAmong(arrived, stage) ?? []).Select(file => file.Path).ToHashSet();
        var late = Array.Find(view.Late.Notes, note =>
            note.Code == RefusalCode.LateFile && offered.Contains(note.File)
        );
        var fits =
            late is null
            && (request.IsBare() || (request.Fault is null && await LateFiles.FitsAsync(experiment, record, request)));
        var isConfirmed =
            view.Listing.Requests.GetValueOrDefault(stage) is { } earlier
            && await LateFiles.FitsAsync(experiment, record, earlier);
        if (record.IsGuess && !isConfirmed && stage == experiment.Manifest.ClosedStages && request.Fault is null)
        {
            await StoreAsync(experiment, stage, request);
            (experiment, view) = await SettleAsync();
        }

        var isOpen = stage > experiment.Manifest.ClosedStages;
        if (!isOpen && !fits)
        {
            var detail = view.Late.Hold ?? late?.Reason;
            throw InputException.Conflict(
                $"stage {stage} has closed on other files or rows than this request is for. {detail}".TrimEnd()
            );
        }

        return isOpen;
    }

    /// <summary>The latest request stands, in whatever order the queue delivers them.</summary>
    private async Task StoreAsync(Experiment experiment, int stage, CloseRequest request)
    {
        var path = CloseRequest.PathOf(stage);
        for (var isStored = false; !isStored; )
        {
            var listing = await inbox.ListAsync(experiment, stage);
            var marker = listing.Current.Concat(listing.SetAside).FirstOrDefault(file => file.Path == path);
            isStored =
                request.AskedAt < listing.Requests.GetValueOrDefault(stage)?.AskedAt
                || await inbox.Store.WriteAsync(
                    path,
                    Json.Write(request.Pinned(listing.DataOf(stage))),
                    marker is null ? Precondition.Create : new(ETag: marker.ETag)
                );
        }
    }

    /// <summary>The experiment and its inbox, after the last stage has opened again if it must.</summary>
    private async Task<(Experiment, InboxView)> SettleAsync()
    {
        while (true)
        {
            var experiment = await open();
            var view = await inbox.LookAsync(experiment, await Journal.ReadAsync(experiment));
            if (view.Late.Reopens is not { } file)
            {
                return (experiment, view);
            }

            await new Reclosing(file).TryAsync(experiment, inbox.Store);
        }
    }
}
