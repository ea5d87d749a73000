using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>What was read of one of the plan's files.</summary>
internal sealed record FileTally(int File, long Rows, long Values, bool HasErrors, long Hash)
{
    /// <summary>One tally for each file.</summary>
    public static FileTally[] Sum(IEnumerable<FileTally> tallies) =>
        [.. tallies.GroupBy(tally => tally.File).Select(file => file.Aggregate((sum, part) => sum.Plus(part)))];

    private FileTally Plus(FileTally other) =>
        this with
        {
            Rows = Rows + other.Rows,
            Values = Values + other.Values,
            Hash = Hash + other.Hash,
        };
}

/// <summary>The result of a route step, or of all of them together.</summary>
internal sealed record Routed(Run[] Runs, FileTally[] Files, bool HasText, bool RecognisedUnits, Warning[] Warnings)
{
    /// <summary>Keeps the manifest short when every part of a batch has the same warning.</summary>
    private const int MostOfAKind = 3;

    /// <summary>The accounts, by the files' places in the plan.</summary>
    public Dictionary<int, FileAccount> Accounts { get; set; } = [];

    /// <summary>See <see cref="Input.Grouping"/>.</summary>
    public Grouping? Grouping { get; init; }

    /// <summary>See <see cref="Input.Quality"/>.</summary>
    public QualityRow[] Quality { get; set; } = [];

    /// <summary>See <see cref="Input.Workload"/>.</summary>
    public Workload? Workload { get; init; }

    /// <summary>See <see cref="Input.HasLearned"/>.</summary>
    public bool HasLearned { get; init; }

    /// <summary>The drafts of the reader's state files.</summary>
    public string[] ReaderStateFiles { get; set; } = [];

    public Categories Categories { get; set; } = new();

    /// <summary>The positions of the covariates that have any category.</summary>
    public int[] TextCovariates { get; set; } = [];

    /// <summary>What any file's ids such as <c>12.0</c> were taken as.</summary>
    public IdSpelling IdSpellings { get; init; }

    public static Routed Sum(List<Routed> parts) =>
        new(
            [.. parts.SelectMany(part => part.Runs)],
            FileTally.Sum(parts.SelectMany(part => part.Files)),
            parts.Any(part => part.HasText),
            parts.Any(part => part.RecognisedUnits),
            [
                .. parts
                    .SelectMany(part => part.Warnings)
                    .Distinct()
                    .GroupBy(warning => warning.Code)
                    .SelectMany(kind => kind.Take(MostOfAKind)),
            ]
        )
        {
            Accounts = parts
                .SelectMany(part => part.Accounts)
                .GroupBy(range => range.Key, range => range.Value)
                .ToDictionary(file => file.Key, file => file.Aggregate((sum, range) => sum.Plus(range))),
            Grouping = parts[0].Grouping,
            Quality = parts[0].Quality,
            ReaderStateFiles = parts[0].ReaderStateFiles,
            HasLearned = parts[0].HasLearned,
            Workload = parts[0].Workload,
            Categories = Categories.Sum(parts.Select(part => part.Categories)),
            TextCovariates = [.. parts.SelectMany(part => part.TextCovariates).Distinct()],
            IdSpellings = parts.Aggregate(IdSpelling.None, (all, part) => all | part.IdSpellings),
        };

    /// <summary>The spelling that stage 1 fixes.</summary>
    public IdSpelling SpellingOfIds() => IdSpellings == IdSpelling.Text ? IdSpelling.Text : IdSpelling.Integer;

    public long Rows() => Files.Sum(file => file.Rows);
}

/// <summary>Streams some of the input into runs, so that memory does not depend on the size of a file.</summary>
internal static class Routing
{
    /// <summary>Large enough that a thousand shards each get a block worth a read.</summary>
    private const long RunBytes = 32 << 20;

    /// <summary>
    /// Batches are split once they hold this many rows for each shard. Smaller parts keep the collector busy.
    /// </summary>
    private const int RowsPerPart = 2048;

    public static async Task RunAsync(StageRun run, int route, ScaleSample? sample)
    {
        // A step that runs twice must not read the drafts of its twin.
        var stateFiles = new ReaderStateFiles(
            run.Store,
            run.Before.ReaderStateFiles,
            run.Store,
            run.Scratch.NewFolder()
        );
        var input = await run.Experiment.ReaderAsync();
        input.ReaderStateFiles = stateFiles;

        var pieces = run.Plan.Routes[route];
        var slices = Array.ConvertAll(pieces, piece => new Slice(
            run.Open(run.Plan.Files[piece.File]),
            piece.First..piece.End
        ));
        var runs = new List<Run>();
        var tallies = new List<FileTally>();
        var pending = new List<Rows[]>();
        var unsplit = new List<Rows>();
        var hasText = false;
        var textCovariates = new HashSet<int>();
        var pendingBytes = 0L;
        var namesFiles = input.Splits && run.Plan.Fresh.Length > 1;
        foreach (var (slice, rows) in Batches(input, slices).Where(batch => batch.Rows.Count > 0))
        {
            tallies.Add(
                new FileTally(
                    pieces[slice].File,
                    rows.Count,
                    rows.CountValues(),
                    rows.Errors.Length > 0,
                    Fingerprint.OfRows(rows)
                )
            );
            RowChecks.CheckErrors(run, [tallies[0], tallies[^1]]);
            hasText |= rows.Ids.Text.Length > 0;
            textCovariates.UnionWith(
                Enumerable
                    .Range(0, rows.Covariates.Length)
                    .Where(at => Array.Exists(rows.Covariates[at], Categories.IsText))
            );
            sample?.Add(rows.Ids.Keys, rows.Values, rows.Errors, rows.Roles);
            sample?.Recognised = input.Recognised;
            unsplit.Add(
                namesFiles ? rows with { Files = [.. Enumerable.Repeat(pieces[slice].File, rows.Count)] } : rows
            );
            if (unsplit.Sum(batch => batch.Count) >= RowsPerPart * run.Attempt.Shards)
            {
                Split();
            }

            pendingBytes += rows.Bytes;
            if (pendingBytes >= RunBytes)
            {
                await FlushAsync();
            }
        }

        await FlushAsync();
        if (!input.Splits)
        {
            if (run.Before.TurnsPage())
            {
                await run.Scratch.WriteAsync(
                    Slots.ArchivedReaderState,
                    input.Archive(run.Before.Pages.Length).ToArray()
                );
            }

            await run.Scratch.WriteAsync(Slots.Memory, input.Remember().ToArray());
        }

        Warning[] warnings = [.. slices.SelectMany(slice => slice.File.Pass(run.Gate)), .. input.Warnings];
        var routed = new Routed([.. runs], FileTally.Sum(tallies), hasText, input.RecognisedUnits, warnings)
        {
            Accounts = pieces
                .Zip(slices)
                .ToDictionary(read => read.First.File, read => read.Second.File.Account.Close(read.Second.File.Name)),
            Grouping = input.Grouping,
            Quality = [.. input.Quality],
            ReaderStateFiles = stateFiles.Drafts,
            HasLearned = input.HasLearned,
            Workload = input.Workload,
            Categories = Categories.Sum(slices.Select(slice => slice.File.Categories)),
            TextCovariates = [.. textCovariates],
            IdSpellings = slices.Aggregate(IdSpelling.None, (all, slice) => all | slice.File.IdSpelling),
        };
        await run.Scratch.WriteAsync(Slots.Routed.Of(route), routed);

        void Split()
        {
            if (unsplit.Count > 0)
            {
                pending.Add(Run.Split(Rows.Concat(unsplit), run.Attempt.Shards));
                unsplit.Clear();
            }
        }

        async Task FlushAsync()
        {
            Split();
            if (pending.Count > 0)
            {
                runs.Add(await Run.WriteAsync(run.Scratch, $"run-{route}-{runs.Count}", pending));
                pending = [];
                pendingBytes = 0;
                SpentMemory.Reclaim();
            }
        }
    }

    /// <summary>Rows that come from all slices together count toward the first.</summary>
    private static IEnumerable<(int Slice, Rows Rows)> Batches(Input input, Slice[] slices) =>
        input.Splits
            ? slices.SelectMany((slice, at) => input.Read([slice]).Select(rows => (at, rows)))
            : input.Read(slices).Select(rows => (0, rows));
}
