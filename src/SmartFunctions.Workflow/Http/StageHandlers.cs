using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.Workflow.Http;

/// <summary>Putting files into a stage, and closing it.</summary>
internal static class StageHandlers
{
    public static async Task PutPartAsync(ApiCall call)
    {
        var path = PartPath(call);
        var experiment = await call.OpenAsync();
        await SignAsync(call);
        await call
            .Storage.Inbox(call.Id)
            .Blob(path)
            .UploadAsync(
                call.Body(ApiLimits.MostPartBytes, "Ask for an upload URL, and send the file there."),
                overwrite: true
            );
        await call.WakeAsync(call.Id);
        var isLate = !experiment.IsCollecting || call.Stage < experiment.Manifest.Stage;
        await call.SendJsonAsync(
            Describe(call, path) with
            {
                Note = isLate ? $"Stage {call.Stage} is not open, so the file is kept but not used." : null,
            }
        );
    }

    public static async Task ListPartsAsync(ApiCall call)
    {
        var inbox = await OpenInboxAsync(call, await call.OpenAsync());
        var folder = StageInbox.Folder(call.Stage);
        var files = Array.ConvertAll(inbox.Arrived, file => new OpenPart(
            file.Path[folder.Length..],
            file.Size,
            !inbox.Files.Contains(file)
        ));
        await call.SendJsonAsync(new OpenParts(files, inbox.Rule(call.Now).Readiness == Readiness.Close));
    }

    public static async Task DeletePartAsync(ApiCall call)
    {
        var path = PartPath(call);
        if (call.Stage <= (await call.OpenAsync()).Manifest.ClosedStages)
        {
            throw ApiCall.Refuse(409, $"stage {call.Stage} has closed, and its files are its record.");
        }

        await call.Storage.Inbox(call.Id).Blob(path).DeleteIfExistsAsync();
        await call.WakeAsync(call.Id);
        await call.SendJsonAsync(Describe(call, path));
    }

    public static async Task UploadUrlAsync(ApiCall call)
    {
        var path = PartPath(call);
        var expires = call.Storage.UrlExpiry;
        await call.OpenAsync();
        await SignAsync(call);
        await call.SendJsonAsync(new UploadUrl(await call.Storage.UploadUrlAsync(call.Id, path, expires), expires));
    }

    public static async Task CloseAsync(ApiCall call)
    {
        var stage = call.Stage;
        var experiment = await call.OpenAsync();
        if (stage <= experiment.Manifest.ClosedStages)
        {
            call.Response.StatusCode = 200;
        }
        else if (experiment.Manifest is { State: not ExperimentState.Collecting } || stage > experiment.Manifest.Stage)
        {
            throw ApiCall.Refuse(
                409,
                $"stage {stage} is not open. The experiment waits for {StageInbox.WaitingForFiles(experiment)}."
            );
        }
        else
        {
            await RequestCloseAsync(call, experiment);
        }

        await ExperimentHandlers.GetAsync(call);
    }

    public static async Task CoverageAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var files = (await OpenFilesAsync(call, experiment)).Select(call.Storage.Opener(call.Id).Invoke).ToArray();
        await call.SendJsonAsync(
            files.Length == 0
                ? new StagePreview(0, experiment.Manifest.Counts.Active, 0)
                : await StagePreview.OfAsync(experiment, await experiment.ReaderAsync(), files)
        );
    }

    /// <summary>The files on which the call's stage would close now. It must be the open one.</summary>
    public static async Task<StoredFile[]> OpenFilesAsync(ApiCall call, Experiment experiment) =>
        (await OpenInboxAsync(call, experiment)).Files;

    private static async Task<StageInbox> OpenInboxAsync(ApiCall call, Experiment experiment)
    {
        if (!experiment.IsCollecting || call.Stage != experiment.Manifest.Stage)
        {
            throw ApiCall.Refuse(409, $"stage {call.Stage} is not open.");
        }

        var listing = await call.Storage.ListInboxAsync(experiment);
        var journal = await Journal.ReadAsync(experiment.Store);
        return new StageInbox(experiment, listing.Current, journal.Refusals, listing.Request);
    }

    private static async Task RequestCloseAsync(ApiCall call, Experiment experiment)
    {
        var stage = call.Stage;
        var listing = await call.Storage.ListInboxAsync(experiment, StageInbox.Folder(stage));
        var request = new CloseRequest(StageInbox.DataIn(listing.Current, stage));
        if (request.Versions.Length == 0)
        {
            throw ApiCall.Refuse(
                409,
                listing.Unreadable?.Reason ?? $"stage {stage} has no files yet. Upload them first."
            );
        }

        var inbox = call.Storage.Inbox(call.Id);
        await SignAsync(call);
        if (call.Flag("force"))
        {
            await inbox.WriteAsync(StageInbox.Folder(stage) + PartName.Force, default);
        }

        if (call.Flag("queue"))
        {
            await call.Service<Wakeups>().EnqueueCloseAsync(call.Id, stage);
            return;
        }

        await request.WriteAsync(inbox, stage);
        await call.WakeAsync(call.Id);
    }

    /// <summary>Leaves the id of the caller's key with the stage, before anything that might close it.</summary>
    private static Task SignAsync(ApiCall call) =>
        call.Caller?.Key is { } key
            ? call.Storage.Inbox(call.Id).WriteAsync(StageInbox.Folder(call.Stage) + PartName.By + key, default)
            : Task.CompletedTask;

    private static string PartPath(ApiCall call) =>
        Names.Part(call.RouteValue("name")) is var name && !name.StartsWith(PartName.By, StringComparison.Ordinal)
            ? StageInbox.Folder(call.Stage) + name
            : throw ApiCall.Refuse(403, $"only the server writes the {PartName.By} markers, which record the keys.");

    private static Part Describe(ApiCall call, string path) =>
        new($"{ExperimentStorage.InboxContainer}/{call.Id}/{path}");
}
