using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.Workflow.Http;

/// <summary>Creating, listing, reading and cancelling experiments.</summary>
internal static class ExperimentHandlers
{
    public static async Task ListAsync(ApiCall call)
    {
        var ids = await call.Storage.ListAsync();
        var manifests = new Manifest?[ids.Count];
        await Parallel.ForAsync(0, ids.Count, new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (at, _) =>
        {
            try
            {
                manifests[at] = await call.Storage.TryOpenAsync(ids[at])
                    is { Manifest.State: not ExperimentState.Deleted } experiment
                    ? (await Journal.ReadAsync(experiment)).Describe(experiment)
                    : null;
            }
            catch (Exception error) when (error is InputException or InvalidDataException or FileNotFoundException)
            {
                call.Service<Telemetry>().Failed(ids[at], error.Message);
            }
        });
        await call.SendJsonAsync(manifests.OfType<Manifest>().ToArray());
    }

    public static async Task CreateAsync(ApiCall call)
    {
        var settings = SettingsReader.Read(await call.SettingsAsync());
        call.CheckWebhook(settings.Webhook);

        await call.Storage.CreateContainersAsync();
        call.Response.StatusCode = await call.Storage.CreateAsync(call.Id, settings) switch
        {
            Creation.Created => 201,
            Creation.AlreadyThere => 200,
            _ => throw ApiCall.Refuse(
                409,
                $"experiment '{call.Id}' exists with other settings. Amend it, or choose a new id."
            ),
        };
        call.Response.Headers.Location = $"/{Names.Prefix}/{Names.ExperimentsPath}/{call.Id}";
        await call.WakeAsync(call.Id);
        await GetAsync(call);
    }

    public static async Task GetAsync(ApiCall call)
    {
        var manifest = await call.Storage.InboxOf(call.Id).DescribeAsync(await call.OpenEvenIfDeletedAsync());
        var body = Json.Write(manifest, indented: true);
        var etag = new EntityTagHeaderValue($"\"{Stamp.Checksum(body)}\"");
        call.Response.GetTypedHeaders().ETag = etag;
        if (
            HttpMethods.IsGet(call.Request.Method)
            && call.Request.GetTypedHeaders().IfNoneMatch.Any(known => known.Compare(etag, useStrongComparison: false))
        )
        {
            call.Response.StatusCode = 304;
            return;
        }

        await call.SendAsync(Layout.Manifest, body);
    }

    public static async Task SettingsAsync(ApiCall call) =>
        await call.SendJsonAsync((await call.OpenAsync()).Settings.Shown.ToTexts());

    public static async Task TriggersAsync(ApiCall call) =>
        await call.SendJsonAsync(await TriggerLog.ReadAsync(await call.OpenAsync()));

    public static async Task CancelAsync(ApiCall call)
    {
        var experiment = await call.OpenAsync();
        var wasAuditing = false;
        for (; experiment.IsCollecting; experiment = await call.OpenAsync())
        {
            wasAuditing = experiment.Manifest.IsAuditing();
            await Cancellation.TryAsync(experiment, call.Storage.Inbox(call.Id));
        }

        if (
            experiment.Manifest is { State: ExperimentState.Complete } ended
            && (!wasAuditing || ended.Audit is not null)
        )
        {
            throw ApiCall.Refuse(409, $"experiment '{call.Id}' is complete, so there is nothing to cancel.");
        }

        await call.WakeAsync(call.Id);
        await GetAsync(call);
    }
}
