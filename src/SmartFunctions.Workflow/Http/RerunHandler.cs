using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Http;

/// <summary>
/// Starts a new experiment on another's first files. That is the remedy for a setting that cannot be amended, and it
/// leaves the other as it is.
/// </summary>
internal static class RerunHandler
{
    /// <summary>The files are copied within the request.</summary>
    private const long MostBytes = 1_000_000_000;

    public static async Task RunAsync(ApiCall call)
    {
        var source = await call.OpenAsync();
        var id = Names.Experiment(
            call.Query().Text("as") ?? throw new InputException("name the new experiment, as in ?as=screen-8.")
        );
        var settings = source.Settings.With(("webhook", null)).With((await call.SettingsAsync()).Entries);
        call.CheckWebhook(settings.Webhook);
        var files = await FirstFilesAsync(call, source);
        var inbox = call.Storage.Inbox(id);

        if ((await inbox.ListAsync("")).Count > 0 || await call.Storage.CreateAsync(id, settings) != Creation.Created)
        {
            throw ApiCall.Refuse(409, $"the name '{id}' is taken. Choose another.");
        }

        await inbox.WriteAsync(StageInbox.Folder(1) + PartName.Hold, default);
        foreach (var file in files)
        {
            await using var content = call.Storage.Inbox(call.Id).Open(file);
            await inbox.Blob(file.Path).UploadAsync(content, overwrite: true);
        }

        await inbox.WriteAsync(StageInbox.Folder(1) + PartName.Close, default);
        await call.WakeAsync(id);
        await call.SendJsonAsync(await call.Storage.InboxOf(id).DescribeAsync((await call.Storage.TryOpenAsync(id))!));
    }

    /// <summary>The very files on which stage 1 closed, with the log of a lakehouse table.</summary>
    private static async Task<StoredFile[]> FirstFilesAsync(ApiCall call, Experiment source)
    {
        var read = (await source.WholeProgressAsync()).History is [var first, ..]
            ? first.Files.Select(file => (file.Name, file.ETag)).ToHashSet()
            : throw ApiCall.Refuse(409, "no stage has closed, so the settings can still be amended.");
        var stored = await call.Storage.Inbox(call.Id).ListAsync(StageInbox.Folder(1));
        StoredFile[] files = [.. stored.Where(file => read.Contains((file.Path, file.ETag)))];
        var logs = stored.Where(file => file.Size > 0 && file.Path.Contains("/_delta_log/", StringComparison.Ordinal));
        return files.Length < read.Count
                ? throw ApiCall.Refuse(
                    409,
                    "the files of stage 1 are no longer here as they were. Start a new experiment from your own copies."
                )
            : files.Sum(file => file.Size) > MostBytes
                ? throw ApiCall.Refuse(
                    413,
                    "the files of stage 1 are over 1 GB. Send them to a new experiment yourself."
                )
            : [.. files, .. logs];
    }
}
