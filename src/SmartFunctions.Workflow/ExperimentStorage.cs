using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Sas;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow;

/// <summary>The storage account: every experiment's files, and its inbox.</summary>
internal sealed class ExperimentStorage(BlobServiceClient account, TimeProvider clock)
{
    public const string InboxContainer = "inbox";
    public const string ExperimentsContainer = "experiments";

    private static readonly TimeSpan UrlLifetime = TimeSpan.FromHours(1);

    private readonly BlobContainerClient inbox = account.GetBlobContainerClient(InboxContainer);
    private readonly BlobContainerClient experiments = account.GetBlobContainerClient(ExperimentsContainer);

    /// <summary>When a URL for uploading or downloading that is made now expires.</summary>
    public DateTimeOffset UrlExpiry => clock.GetUtcNow() + UrlLifetime;

    public string Origin => account.Uri.GetLeftPart(UriPartial.Authority);

    /// <summary>The inboxes of all experiments.</summary>
    public BlobStore Inboxes => new(inbox, "");

    public Task CreateContainersAsync() =>
        Task.WhenAll(inbox.CreateIfNotExistsAsync(), experiments.CreateIfNotExistsAsync());

    public BlobStore Store(string id, CancellationToken writes = default) =>
        new(experiments, Names.Experiment(id) + "/", writes);

    public BlobStore Inbox(string id) => new(inbox, Names.Experiment(id) + "/");

    public InputOpener Opener(string id) => file => file.AsInput(() => Inbox(id).Open(file));

    /// <summary>An experiment's inbox, as its closing rules read it.</summary>
    public Inbox InboxOf(string id) => new(Inbox(id), Opener(id));

    public async Task<Creation> CreateAsync(string id, ExperimentSettings settings)
    {
        // A key that was made while an experiment of this name was being deleted must not open the new one.
        var creation = await Experiment.CreateAsync(Store(id), id, settings, clock);
        await (creation == Creation.Created ? Store(id).DeleteFolderAsync(Layout.Keys) : Task.CompletedTask);
        return creation;
    }

    public Task<Experiment?> TryOpenAsync(string id, bool evenIfDamaged = false) =>
        TryOpenAsync(Store(id), id, evenIfDamaged);

    /// <summary>Opens it through a store of the caller's, such as one whose writes can be stopped.</summary>
    public async Task<Experiment?> TryOpenAsync(BlobStore store, string id, bool evenIfDamaged = false)
    {
        var experiment = await Experiment.TryOpenAsync(store, id, evenIfDamaged);
        experiment?.Clock = clock;
        return experiment;
    }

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
    public Task<Uri> UploadUrlAsync(BlobClient blob, DateTimeOffset expires) =>
        SignAsync(blob, new BlobSasBuilder(BlobSasPermissions.Create | BlobSasPermissions.Write, expires));

    /// <summary>A URL that can read this one file, which a browser saves under the name.</summary>
    public Task<Uri> DownloadUrlAsync(BlobClient blob, string name, DateTimeOffset expires) =>
        SignAsync(
            blob,
            new BlobSasBuilder(BlobSasPermissions.Read, expires) { ContentDisposition = $"attachment; filename={name}" }
        );

    /// <summary>Lets pages of these origins use upload URLs on an emulator. On Azure the templates do that.</summary>
    public async Task AllowPagesAsync(params string[] origins)
    {
        const int MostRules = 5;
        if (account.Uri.IsLoopback)
        {
            var properties = (await account.GetPropertiesAsync()).Value;
            var rule = new BlobCorsRule
            {
                AllowedOrigins = string.Join(',', origins),
                AllowedMethods = "PUT",
                AllowedHeaders = "*",
                ExposedHeaders = "ETag",
                MaxAgeInSeconds = (int)UrlLifetime.TotalSeconds,
            };
            properties.Cors = [.. (properties.Cors ?? []).TakeLast(MostRules - 1), rule];
            await account.SetPropertiesAsync(properties);
        }
    }

    private async Task<Uri> SignAsync(BlobClient blob, BlobSasBuilder rights) =>
        blob.CanGenerateSasUri
            ? blob.GenerateSasUri(rights)
            : blob.GenerateUserDelegationSasUri(
                rights,
                await account.GetUserDelegationKeyAsync(clock.GetUtcNow().AddMinutes(-5), rights.ExpiresOn, default)
            );
}
