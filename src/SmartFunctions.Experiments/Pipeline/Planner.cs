using System.Text;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>Opens exactly that version of an input file.</summary>
internal delegate InputFile InputOpener(StoredFile file);

/// <summary>
/// Row groups <paramref name="First"/> up to <paramref name="End"/> of the plan's file <paramref name="File"/>.
/// </summary>
internal sealed record Piece(int File, int First, int End);

/// <summary>An attempt's frozen input, and its split into route steps.</summary>
/// <param name="Files">The files, duplicates included.</param>
/// <param name="Hashes">The hash of each one's content.</param>
/// <param name="Routes">The pieces that each route step reads.</param>
/// <param name="TextIds">Whether a file declares its ids to be text.</param>
/// <param name="Occasion">Why the stage is closing.</param>
internal sealed record Plan(StoredFile[] Files, string[] Hashes, Piece[][] Routes, bool TextIds, Occasion Occasion)
{
    /// <summary>The files that are no duplicates.</summary>
    public int[] Fresh { get; set; } = [];
}

/// <summary>An attempt and its plan.</summary>
internal sealed record Planned(Attempt Attempt, Plan Plan);

/// <summary>The hash of the content of one version of a file.</summary>
internal sealed record ContentHash(
    [property: JsonPropertyName("path")] string Path,
    [property: JsonPropertyName("eTag")] string ETag,
    [property: JsonPropertyName("hash")] string Hash
);

/// <summary>The circumstances in which a stage's files were frozen.</summary>
/// <param name="NeedsEveryUnit">Whether the stage closes only if every active unit has a row.</param>
/// <param name="Firm">Whether the collector had said that the stage was whole.</param>
/// <param name="Known">All files in the stage's inbox.</param>
/// <param name="LeftOut">A warning for each of them that is not used.</param>
internal sealed record Occasion(bool NeedsEveryUnit, bool Firm, string[] Known, Warning[] LeftOut)
{
    public static Occasion Command { get; } = new(NeedsEveryUnit: false, Firm: true, [], []);

    /// <summary>Whether to close the stage even if it looks like a mistake.</summary>
    public bool Forced { get; init; }

    /// <summary>Whether no close request has said that the files are the whole batch.</summary>
    public bool IsGuess { get; init; }

    /// <summary>Whether a close request has named the files.</summary>
    public bool IsListed { get; init; }

    /// <summary>The number of rows that a close request has given.</summary>
    public long? Rows { get; init; }

    /// <summary>The keys that sent files to the stage, or closed it.</summary>
    public string[] Keys { get; set; } = [];
}

/// <summary>Starts an attempt: checks each file's form, drops duplicates, and divides the work.</summary>
internal sealed class Planner(Experiment experiment, InputOpener open, long smallRows = Planner.SmallRows)
{
    /// <summary>Up to this many rows and open units, one worker closes a stage faster than a fan-out does.</summary>
    public const long SmallRows = 300_000;

    /// <summary>A step over this many rows takes about a second and a hundred megabytes.</summary>
    private const long RowsPerStep = 1_000_000;

    /// <summary>
    /// Each shard reads a block of every run, so a very large stage has longer routes, whose runs are full.
    /// </summary>
    private const int MostRoutes = 250;

    /// <summary>Keeps the manifest short when a whole batch comes twice.</summary>
    private const int MostDuplicateWarnings = 10;

    // Long ids make a row weigh more than one, so that a shard's bytes stay bounded too.
    private const long BytesPerRow = 40;

    // A few values can recur by chance in a later stage. This many cannot.
    private const int UnmistakableValues = 20;

    public static string IdOf(IEnumerable<StoredFile> files, Occasion occasion)
    {
        var versions = files.Select(file => $"{file.Path}\n{file.ETag}\n").Order(StringComparer.Ordinal);
        var terms = (occasion.NeedsEveryUnit, occasion.Forced, occasion.IsGuess, occasion.IsListed, occasion.Rows);
        var text = string.Concat([.. versions, .. occasion.Known, $"{terms}{Scratch.Version}"]);
        return Stamp.Checksum(Encoding.UTF8.GetBytes(text));
    }

    /// <summary>Reads headers and footers only. A fault is thrown for the first file, in order, that has one.</summary>
    public Outline[] Examine(IReadOnlyList<StoredFile> files)
    {
        var input = experiment.InputSettings.Open();
        return [.. files.Select(file => input.Examine(open(file)))];
    }

    /// <summary>The hash of each file, in order. A version that is among the known ones is not read again.</summary>
    public ContentHash[] Hash(IReadOnlyList<StoredFile> files, ContentHash[] known)
    {
        var byVersion = known.ToLookup(hash => (hash.Path, hash.ETag));
        return
        [
            .. files
                .AsParallel()
                .AsOrdered()
                .Select(file => byVersion[(file.Path, file.ETag)].FirstOrDefault() ?? Hash(file)),
        ];
    }

    /// <summary>How a stage's record of a file would begin its hash, or null for a file that cannot be read.</summary>
    public string? TryIdentify(StoredFile file)
    {
        try
        {
            return Examine([file])[0].Shared + Hash(file).Hash;
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>
    /// Returns the attempt, or none when every file was delivered before, with a warning for each file that was.
    /// </summary>
    public async Task<(Planned? Planned, Warning[] Duplicates)> PlanAsync(
        IReadOnlyList<StoredFile> files,
        Outline[] outlines,
        ContentHash[] hashes,
        Occasion occasion
    )
    {
        var progress = await experiment.ProgressAsync();
        var splits = experiment.InputSettings.Open().Splits;
        var seen = EarlierDeliveries(progress, splits);

        // Equal bytes in the folders of two units are two deliveries.
        hashes = [.. hashes.Zip(outlines, (hash, outline) => hash with { Hash = outline.Shared + hash.Hash })];
        var identities = Identities(files, hashes, seen.Keys);
        var isFresh = Enumerable
            .Range(0, files.Count)
            .ToLookup(file => seen.TryAdd(identities[file], open(files[file]).Name));
        int[] fresh = [.. isFresh[true]];
        Warning Duplicate(int file) =>
            Concern.DuplicateFile.Raise(
                $"{open(files[file]).Name} has the same content as {seen[identities[file]]}, and counts once."
            );
        var worthSaying = isFresh[false].Where(file => outlines[file].Groups.Sum() > 0 || fresh.Length == 0);
        Warning[] duplicates = [.. worthSaying.Take(MostDuplicateWarnings).Select(Duplicate)];
        if (fresh.Length == 0)
        {
            return (null, duplicates);
        }

        var rows = fresh.Sum(file => Math.Max(outlines[file].Groups.Sum(), files[file].Size / BytesPerRow));
        if (rows > Limits.StageRows)
        {
            throw InputException.Of(
                $"the stage has about {rows:N0} rows, over the limit of {Limits.StageRows:N0}. Split it into several",
                $"experiments."
            );
        }

        var routes = Divide(fresh, outlines, splits ? Math.Max(RowsPerStep, rows / MostRoutes) : long.MaxValue);
        var counts = experiment.Manifest.Counts;
        var fitting = (int)Math.Clamp((rows + RowsPerStep - 1) / RowsPerStep, 1, ExperimentSettings.MostShards);

        // An audit finds its batches' errors as it judges its sample, and has no use for controls.
        var isAudit = experiment.Manifest.IsAuditing();
        var attempt = new Attempt(
            experiment.Id,
            experiment.Manifest.Stage,
            IdOf(files, occasion),
            routes.Length,
            Shards: progress.Shards > 0 ? progress.Shards
                : experiment.Settings.Screen.TileUnits > 1 ? 1
                : experiment.Settings.Shards ?? fitting,
            Small: rows + counts.Active + counts.Parked <= smallRows,
            ScratchVersion: Scratch.Version,
            Batched: !isAudit && experiment.Settings.Input.Get(CommonSettings.Batch) is not null,
            Revision: experiment.Manifest.Revision(),
            Covariates: experiment.Manifest.ClosedStages == 0
                && experiment.Settings.Input.Get(CommonSettings.Covariates) is not null,
            Unlisted: !isAudit && experiment.Settings.HasUnlistedControls
        );
        var textIds = outlines.Any(outline => outline.TextIds);
        occasion = occasion with { LeftOut = [.. occasion.LeftOut, .. duplicates] };
        var plan = new Plan([.. files], Array.ConvertAll(hashes, hash => hash.Hash), routes, textIds, occasion)
        {
            Fresh = fresh,
        };
        return (new Planned(attempt, plan), duplicates);
    }

    /// <summary>
    /// The names of the earlier stages' files by their hash, except those that could recur by chance.
    /// </summary>
    private Dictionary<string, string> EarlierDeliveries(Progress progress, bool splits)
    {
        bool IsUnmistakable(InputRecord file) =>
            !splits
            || file.Values >= UnmistakableValues
            || (file.Values > 0 && file.Rows > experiment.Manifest.Counts.Active);
        var names = new Dictionary<string, string>();
        foreach (var stage in progress.History.Where(stage => !stage.MayRecur))
        {
            foreach (var file in stage.Files.Where(IsUnmistakable))
            {
                names.TryAdd(file.Hash, $"{file.Name} of stage {stage.Stage}");
            }
        }

        return names;
    }

    private static Piece[][] Divide(IEnumerable<int> files, Outline[] outlines, long rowsPerRoute)
    {
        List<List<Piece>> routes =
        [
            [],
        ];
        var rows = 0L;
        foreach (var file in files)
        {
            foreach (var (group, size) in outlines[file].Groups.Index())
            {
                if (rows >= rowsPerRoute)
                {
                    routes.Add([]);
                    rows = 0;
                }

                if (routes[^1] is [.., var last] && last.File == file)
                {
                    routes[^1][^1] = last with { End = group + 1 };
                }
                else
                {
                    routes[^1].Add(new Piece(file, group, group + 1));
                }

                rows += size;
            }
        }

        return [.. routes.Select(route => route.ToArray())];
    }

    private ContentHash Hash(StoredFile file) =>
        new(file.Path, file.ETag, Fingerprint.Of(open(file), experiment.InputSettings.Open().Splits));

    /// <summary>The fingerprints, with those completed whose sample matches another file's.</summary>
    private string[] Identities(IReadOnlyList<StoredFile> files, ContentHash[] hashes, IEnumerable<string> earlier)
    {
        string[] all = [.. earlier, .. hashes.Select(hash => hash.Hash)];
        bool HasTwin(string sampled) => all.Count(other => other.StartsWith(sampled, StringComparison.Ordinal)) > 1;
        long RowsHash(StoredFile file) =>
            experiment
                .InputSettings.Open()
                .Read([new Slice(open(file), Range.All)])
                .Aggregate(0L, (sum, rows) => sum + Fingerprint.OfRows(rows));
        return
        [
            .. files.Zip(hashes, (file, hash) =>
                Fingerprint.IsSampled(hash.Hash) && HasTwin(hash.Hash)
                    ? Fingerprint.Whole(hash.Hash, RowsHash(file))
                    : hash.Hash
            ),
        ];
    }
}
