using System.IO.Hashing;
using Azure.Storage.Blobs;
using Microsoft.AspNetCore.WebUtilities;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Intake;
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
        var name = PartNameOf(call);
        var sender = SenderOf(call);
        var body = call.Body(ApiLimits.MostPartBytes, "Ask for an upload URL, and send the file there.");
        if (await sender.FindFinalAsync(call.Stage, name) is { } final)
        {
            // A request that is sent again does no harm.
            await using var stored = call.Storage.Inbox(call.Id).Open(final);
            await (
                await HashAsync(body) == await HashAsync(stored)
                    ? Task.CompletedTask
                    : sender.GuardAsync(call.Stage, name)
            );
            call.Response.StatusCode = 200;
            await call.SendJsonAsync(Describe(call, name));
            return;
        }

        // The stage may close while the body arrives, so the file is stored only when it is whole.
        await using var whole = new FileBufferingReadStream(body, ApiLimits.SmallBytes);
        await whole.DrainAsync(default);
        whole.Position = 0;
        await sender.GuardAsync(call.Stage, name);
        await SignAsync(call);
        await Blob(call, name).UploadAsync(whole, overwrite: true);
        await WakeAfterAsync(call, sender.ConfirmAsync(call.Stage, name));
        await call.SendJsonAsync(Describe(call, name));
    }

    public static async Task ListPartsAsync(ApiCall call)
    {
        var inbox = await OpenInboxAsync(call, await call.OpenAsync());
        var counting = inbox.Files.ToHashSet();
        var files = Array.ConvertAll(inbox.Arrived, file => new OpenPart(
            inbox.NameOf(file),
            file.Size,
            !counting.Contains(file)
        ));
        await call.SendJsonAsync(new OpenParts(files, inbox.Rule(call.Now).State == InboxState.Closing));
    }

    public static async Task DeletePartAsync(ApiCall call)
    {
        var name = PartNameOf(call);
        await SenderOf(call).GuardAsync(call.Stage, name);
        await Blob(call, name).DeleteIfExistsAsync();
        await call.WakeAsync(call.Id);
        await call.SendJsonAsync(Describe(call, name));
    }

    public static async Task UploadUrlAsync(ApiCall call)
    {
        var name = PartNameOf(call);
        var expires = call.Storage.UrlExpiry;
        await SenderOf(call).GuardAsync(call.Stage, name);
        await SignAsync(call);
        await call.SendJsonAsync(new UploadUrl(await call.Storage.UploadUrlAsync(Blob(call, name), expires), expires));
    }

    public static async Task CloseAsync(ApiCall call)
    {
        var stage = call.Stage;
        var sender = SenderOf(call);
        var experiment = await call.OpenAsync();
        using var body = new StreamReader(call.Body(CloseRequest.MostBytes));
        var request = CloseRequest.Parse(await body.ReadToEndAsync(), stage);
        request = request with { Force = request.Force || call.Flag("force") };
        await SignAsync(call);
        if (call.Flag("queue") && stage > experiment.Manifest.ClosedStages)
        {
            await sender.CheckAsync(experiment, stage, request);
            await call.Service<Wakeups>().EnqueueCloseAsync(call.Id, stage, request);
        }
        else
        {
            var storing = sender.RequestAsync(stage, request);
            await WakeAfterAsync(call, storing);
            call.Response.StatusCode = await storing ? 202 : 200;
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

        return await call.Storage.InboxOf(call.Id).OpenStageAsync(experiment, await Journal.ReadAsync(experiment));
    }

    private static Sender SenderOf(ApiCall call) => new(call.Storage.InboxOf(call.Id), call.OpenAsync);

    /// <summary>What is refused may still have been stored, and the status must show it.</summary>
    private static async Task WakeAfterAsync(ApiCall call, Task change)
    {
        try
        {
            await change;
        }
        finally
        {
            await call.WakeAsync(call.Id);
        }
    }

    private static async Task<UInt128> HashAsync(Stream content)
    {
        var hash = new XxHash128();
        await hash.AppendAsync(content);
        return hash.GetCurrentHashAsUInt128();
    }

    /// <summary>Leaves the id of the caller's key with the stage, before anything that might close it.</summary>
    private static Task SignAsync(ApiCall call) =>
        call.Caller?.Key is { } key
            ? call.Storage.Inbox(call.Id).WriteAsync(StageInbox.Folder(call.Stage) + PartName.By + key, default)
            : Task.CompletedTask;

    private static string PartNameOf(ApiCall call) =>
        Names.Part(call.RouteValue("name")) is var name && !name.StartsWith(PartName.By, StringComparison.Ordinal)
            ? name
            : throw ApiCall.Refuse(403, $"only the server writes the {PartName.By} markers, which record the keys.");

    private static BlobClient Blob(ApiCall call, string name) =>
        call.Storage.Inbox(call.Id).Blob(StageInbox.Folder(call.Stage) + name);

    private static Part Describe(ApiCall call, string name) =>
        new($"{ExperimentStorage.InboxContainer}/{call.Id}/{StageInbox.Folder(call.Stage)}{name}");
}
