using System.IO.Hashing;
using System.Text;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Inputs;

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
internal sealed record Plan(StoredFile[] Files, string[] Hashes, Piece[][] Routes, bool TextIds, Occasion Occasion);

/// <summary>The circumstances in which a stage's files were frozen.</summary>
/// <param name="NeedsEveryUnit">Whether the stage closes only if every active unit has a row.</param>
/// <param name="Firm">Whether the collector had said that the stage was whole.</param>
/// <param name="Known">All files in the stage's inbox.</param>
/// <param name="LeftOut">A warning for each of them that is not used.</param>
internal sealed record Occasion(bool NeedsEveryUnit, bool Firm, string[] Known, Warning[] LeftOut)
{
    public static Occasion Command { get; } = new(NeedsEveryUnit: false, Firm: true, [], []);
}

/// <summary>Starts an attempt: checks each file's form, drops duplicates, and divides the work.</summary>
internal sealed class Planner(Experiment experiment, InputOpener open, long smallRows = Planner.SmallRows)
{
    /// <summary>Up to this many rows and open units, one worker closes a stage faster than a fan-out does.</summary>
    public const long SmallRows = 300_000;

    public const string PlanFile = "plan";

    /// <summary>How a message about a duplicate ends. A client of the API tells one from a fault by it.</summary>
    public const string CountsOnce = "and counts once.";

    private const long RowsPerShard = 1_000_000,
        RowsPerRoute = 1_000_000;

    // Long ids make a row weigh more than one, so that a shard's bytes stay bounded too.
    private const long BytesPerRow = 40;

    // A few values can recur by chance in a later stage. This many cannot.
    private const int UnmistakableValues = 20;

    public static string IdOf(IEnumerable<StoredFile> files, bool needsEveryUnit) =>
        Convert.ToHexStringLower(
            XxHash3.Hash(
                Encoding.UTF8.GetBytes(
                    string.Concat(files.Select(file => $"{file.Path}\n{file.ETag}\n").Order(StringComparer.Ordinal))
                        + needsEveryUnit
                )
            )
        );

    /// <summary>Reads headers and footers only. A fault is thrown for the first file, in order, that has one.</summary>
    public Outline[] Examine(IReadOnlyList<StoredFile> files)
    {
        var input = Input.For(experiment.Settings.Input);
        return [.. files.Select(file => input.Examine(open(file)))];
    }

    /// <summary>
    /// Returns the attempt, or none when every file was delivered before, with a warning for each file that was.
    /// </summary>
    public async Task<(Attempt? Attempt, Warning[] Duplicates)> PlanAsync(
        IReadOnlyList<StoredFile> files,
        Outline[] outlines,
        Occasion occasion
    )
    {
        var progress = await experiment.ProgressAsync();
        var splits = Input.For(experiment.Settings.Input).Splits;
        var hashes = files.AsParallel().AsOrdered().Select(Hash).ToArray();
        var seen = progress
            .History.SelectMany(stage => stage.Files.Select(file => (stage.Stage, File: file)))
            .Where(old =>
                !splits
                || old.File.Values >= UnmistakableValues
                || (old.File.Values > 0 && old.File.Rows > experiment.Manifest.Counts.Active)
            )
            .DistinctBy(old => old.File.Hash)
            .ToDictionary(old => old.File.Hash, old => $"{old.File.Name} of stage {old.Stage}");
        var fresh = Enumerable
            .Range(0, files.Count)
            .ToLookup(file => seen.TryAdd(hashes[file], open(files[file]).Name));
        Warning[] duplicates =
        [
            .. fresh[false]
                .Where(file => outlines[file].Groups.Sum() > 0 || !fresh[true].Any())
                .Take(10)
                .Select(file =>
                    Warning.Of(
                        "duplicate-file",
                        $"{open(files[file]).Name} has the same content as {seen[hashes[file]]}, {CountsOnce}"
                    )
                ),
        ];
        if (!fresh[true].Any())
        {
            return (null, duplicates);
        }

        var rows = fresh[true].Sum(file => Math.Max(outlines[file].Groups.Sum(), files[file].Size / BytesPerRow));
        if (rows > Limits.StageRows)
        {
            throw new InputException(
                FormattableString.Invariant(
                    $"the stage has about {rows:N0} rows, over the limit of {Limits.StageRows:N0}. Split it into several experiments."
                )
            );
        }

        var routes = Divide(fresh[true], outlines, splits ? RowsPerRoute : long.MaxValue);
        var counts = experiment.Manifest.Counts;
        var shards =
            progress.Shards > 0
                ? progress.Shards
                : experiment.Settings.Shards
                    ?? (int)Math.Clamp((rows + RowsPerShard - 1) / RowsPerShard, 1, ExperimentSettings.MostShards);
        var attempt = new Attempt(
            experiment.Id,
            experiment.Manifest.Stage,
            IdOf(files, occasion.NeedsEveryUnit),
            routes.Length,
            shards,
            Small: rows + counts.Active + counts.Parked <= smallRows
        );
        var plan = new Plan(
            [.. files],
            hashes,
            routes,
            outlines.Any(outline => outline.TextIds),
            occasion with
            {
                LeftOut = [.. occasion.LeftOut, .. duplicates],
            }
        );
        await new Scratch(experiment.Store, attempt).ShareAsync(PlanFile, new Packer().AddJson(plan).Finish());
        return (attempt, duplicates);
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

    private string Hash(StoredFile file)
    {
        using var stream = open(file).Open();
        var hash = new XxHash128();
        var buffer = new byte[1 << 16];
        for (int read; (read = stream.Read(buffer)) > 0; )
        {
            hash.Append(buffer.AsSpan(0, read));
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }
}
