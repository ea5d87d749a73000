using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Sas;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Workflow;

/// <summary>The storage account: every experiment's files, and its inbox.</summary>
internal sealed class ExperimentStorage(BlobServiceClient account)
{
    public const string InboxContainer = "inbox";
    public const string ExperimentsContainer = "experiments";

    private readonly BlobContainerClient inbox = account.GetBlobContainerClient(InboxContainer);
    private readonly BlobContainerClient experiments = account.GetBlobContainerClient(ExperimentsContainer);

    /// <summary>The inboxes of all experiments.</summary>
    public BlobStore Inboxes => new(inbox, "");

    public Task CreateContainersAsync() =>
        Task.WhenAll(inbox.CreateIfNotExistsAsync(), experiments.CreateIfNotExistsAsync());

    public BlobStore Store(string id) => new(experiments, Names.Experiment(id) + "/");

    public BlobStore Inbox(string id) => new(inbox, Names.Experiment(id) + "/");

    public InputOpener Opener(string id) => file => new InputFile(file.Path, file.Size, () => Inbox(id).Open(file));

    public Task<Experiment?> TryOpenAsync(string id) => Experiment.TryOpenAsync(Store(id), id);

    public async Task<InboxListing> ListInboxAsync(Experiment experiment) =>
        InboxListing.Of(await Inbox(experiment.Id).ListAsync(""), experiment, Opener(experiment.Id));

    public async Task<List<string>> ListAsync() =>
        await experiments.ExistsAsync()
            ? await experiments
                .GetBlobsByHierarchyAsync(BlobTraits.None, BlobStates.None, "/", "", default)
                .Where(item => item.IsPrefix)
                .Select(item => item.Prefix.TrimEnd('/'))
                .Where(Names.IsExperiment)
                .ToListAsync()
            : [];

    /// <summary>A URL that can write this one file, and do nothing else, until it expires.</summary>
    public async Task<Uri> UploadUrlAsync(string id, string path, DateTimeOffset expires)
    {
        const BlobSasPermissions Permissions = BlobSasPermissions.Create | BlobSasPermissions.Write;
        var blob = Inbox(id).Blob(path);
        return blob.CanGenerateSasUri
            ? blob.GenerateSasUri(Permissions, expires)
            : blob.GenerateUserDelegationSasUri(
                Permissions,
                expires,
                await account.GetUserDelegationKeyAsync(DateTimeOffset.UtcNow.AddMinutes(-5), expires, default)
            );
    }
}
