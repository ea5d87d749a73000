using System.Text.Json;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>What a correction would change, or has changed.</summary>
/// <param name="Summary">That, in words.</param>
/// <param name="Version">The version of the manifest that it applies to.</param>
internal sealed record Change(string Summary, int Version);

/// <summary>A correction that has been checked against one manifest.</summary>
/// <param name="Summary">What it would change.</param>
/// <param name="CommitAsync">Makes the change and says what it was. Null when the experiment changed first.</param>
internal sealed record CorrectionPlan(string Summary, Func<Task<string?>> CommitAsync)
{
    /// <summary>What would follow from the change, where finding that takes work which a commit does anyway.</summary>
    public Func<Task<string>> ConsequenceAsync { get; init; } = () => Task.FromResult("");

    public static CorrectionPlan Nothing(string summary) => new(summary, () => Task.FromResult<string?>(summary));
}

/// <summary>
/// A change to an experiment that no stage makes. Every one is previewed and committed by <see cref="RunAsync"/>, in a
/// folder and on a server alike, with one conditional write of the manifest.
/// </summary>
internal abstract record CorrectionRequest
{
    /// <summary>The manifest of a rolling experiment lists this many, so that it stays small.</summary>
    private const int MostListed = 20;

    /// <summary>Whether it means the same whatever stage closes meanwhile, and so is simply tried again.</summary>
    protected virtual bool HoldsForAnyVersion => false;

    /// <summary>The folder for a state that a correction writes.</summary>
    public static string NewFolder(Experiment experiment) =>
        Layout.UniqueFolder(experiment.Manifest.ClosedStages + 1, experiment.Manifest.Revision() + 1);

    /// <summary>Says what would change and, unless it is a preview, changes it.</summary>
    /// <param name="open">Opens the experiment as it is now.</param>
    /// <param name="inbox">Its inbox, if it has one.</param>
    /// <param name="isPreview">Whether to change nothing.</param>
    /// <param name="version">The manifest that the user has seen. With it, a request cannot take effect twice.</param>
    /// <returns>Null when the experiment changed first, and nothing was done.</returns>
    public async Task<Change?> RunAsync(Func<Task<Experiment>> open, IStore? inbox, bool isPreview, int? version)
    {
        Change? change;
        do
        {
            var experiment = await open();
            var current = experiment.Manifest.Version;
            if (!isPreview && version is not null && version != current)
            {
                return null;
            }

            var plan = await PlanAsync(experiment, inbox);
            var summary = isPreview ? plan.Summary + await plan.ConsequenceAsync() : await plan.CommitAsync();
            change = summary is null ? null : new(summary, current);
        } while (change is null && HoldsForAnyVersion);

        return change;
    }

    /// <summary>Checks the request, and writes nothing.</summary>
    protected abstract Task<CorrectionPlan> PlanAsync(Experiment experiment, IStore? inbox);

    /// <summary>Stores what holds from now on, and commits the manifest that points to it.</summary>
    /// <returns>The summary, or null when another change came first.</returns>
    protected static async Task<string?> CommitAsync(
        Experiment experiment,
        CorrectionKind kind,
        string summary,
        Manifest next,
        ExperimentSettings? settings = null,
        StoredFile[]? setAside = null
    )
    {
        settings ??= experiment.Settings;
        var path = $"{Layout.Corrections}{Layout.UniqueName(experiment.Manifest.Revision() + 1)}.json";
        var corrected = new Corrected(
            JsonElement.Parse(SettingsJson.Write(settings)),
            setAside ?? experiment.SetAside,
            await experiment.IssueAsync()
        );
        await experiment.Store.WriteAsync(path, Json.Write(corrected, indented: true));

        var now = experiment.Manifest;
        Correction[] all = [.. now.Corrections, new(kind, experiment.Clock.GetUtcNow(), summary, path, experiment.Key)];
        var unlisted = settings.Screen.Rolling ? Math.Max(0, all.Length - MostListed) : 0;
        var manifest = experiment.Following(next) with
        {
            Rolling = settings.Screen.Rolling,
            Corrections = all[unlisted..],
            CleanedThrough = Math.Max(next.CleanedThrough, now.CleanedThrough),
            EarlierCorrections = now.EarlierCorrections + unlisted,
        };
        return await experiment.CommitAsync(manifest) ? summary : null;
    }

    /// <summary>The files that are set aside, with those that the inbox has for this stage and later ones.</summary>
    protected static async Task<StoredFile[]> SetAsideFromAsync(Experiment experiment, IStore? inbox, int stage)
    {
        var sent = inbox is null ? [] : await inbox.ListAsync("");
        return [.. experiment.SetAside.Union(sent.Where(file => StageInbox.StageOf(file) >= stage))];
    }
}
