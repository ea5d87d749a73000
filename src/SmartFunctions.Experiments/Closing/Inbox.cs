using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Closing;

/// <summary>The folder to which an experiment's collectors write. Reading it changes nothing.</summary>
/// <param name="Store">Its files.</param>
/// <param name="Open">Opens one of them.</param>
internal sealed record Inbox(IStore Store, InputOpener Open)
{
    /// <summary>Lists one stage's folder, with its close request.</summary>
    public Task<InboxListing> ListAsync(Experiment experiment, int stage) =>
        ListAsync(experiment, StageInbox.Folder(stage), _ => [stage]);

    /// <summary>Looks at the open stage alone, as if the others had no late file.</summary>
    public async Task<StageInbox> OpenStageAsync(Experiment experiment, Journal journal) =>
        new(experiment, await ListAsync(experiment, experiment.Manifest.Stage), journal.Refusals);

    /// <summary>Looks at all stages.</summary>
    public async Task<InboxView> LookAsync(Experiment experiment, Journal journal)
    {
        var history = (await experiment.ProgressAsync()).History;
        var listing = await ListAsync(experiment, "", listed =>
            LateFiles.StagesInDoubt(listed, history).Append(experiment.Manifest.Stage)
        );
        var late = await LateFiles.FindAsync(experiment, listing, Open, journal.LateHashes);
        return new(listing, late, new StageInbox(experiment, listing, journal.Refusals, late.Hold));
    }

    /// <summary>
    /// The manifest as the API shows it. What it says of the open stage is read afresh, so a refusal or a hold whose
    /// cause has gone does not wait for the workflow to notice.
    /// </summary>
    public async Task<Manifest> DescribeAsync(Experiment experiment)
    {
        var journal = await Journal.ReadAsync(experiment);
        var now = experiment.Clock.GetUtcNow();
        if (journal.Status?.Held is not null)
        {
            return journal.Describe(experiment, (await LookAsync(experiment, journal)).Status(now));
        }

        if (!experiment.IsCollecting)
        {
            return journal.Describe(experiment);
        }

        var folder = StageInbox.Folder(experiment.Manifest.Stage);
        var status = (await OpenStageAsync(experiment, journal)).Status(now);
        var others = journal.Status?.Ignored.Where(note => !note.File.StartsWith(folder, StringComparison.Ordinal));
        return journal.Describe(experiment, status with { Ignored = [.. status.Ignored, .. others ?? []] });
    }

    /// <summary>A marker that changes while it is read belongs to other files, so the listing starts again.</summary>
    private async Task<InboxListing> ListAsync(
        Experiment experiment,
        string folder,
        Func<InboxListing, IEnumerable<int>> stages
    )
    {
        var listing = InboxListing.Of(await Store.ListAsync(folder), experiment, Open);
        foreach (var stage in stages(listing).Distinct())
        {
            if (listing.MarkerOf(stage) is not { } marker)
            {
                continue;
            }

            if (await Store.TryReadAsync(marker.Path) is not { } file || file.ETag != marker.ETag)
            {
                return await ListAsync(experiment, folder, stages);
            }

            var request = CloseRequest.OfMarker(file.Bytes, stage);
            if (request.IsBare() && request.Versions is null && stage > experiment.Manifest.ClosedStages)
            {
                listing = listing with { UnpinnedMarker = marker };
            }

            request = request with { AskedAt = request.AskedAt ?? marker.Modified };
            listing.Requests[stage] = request.Pinned(listing.DataOf(stage));
        }

        return listing;
    }
}

/// <summary>A whole inbox at one moment.</summary>
/// <param name="Listing">Its files.</param>
/// <param name="Late">Those that no stage will use, outside the open stage's folder.</param>
/// <param name="Stage">The open stage.</param>
internal sealed record InboxView(InboxListing Listing, LateFiles Late, StageInbox Stage)
{
    public InboxStatus Status(DateTimeOffset now)
    {
        var status = Stage.Status(now);
        return status with { Ignored = [.. status.Ignored, .. Late.Notes.Take(StageInbox.MostNotes)] };
    }
}
