using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Auditing;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.State;

/// <summary>
/// A stage's <c>state.json</c>: the model, and the record of earlier stages. Its size does not grow with the number of
/// units, and hardly with that of a rolling experiment's stages.
/// </summary>
internal sealed record Progress
{
    /// <summary>A rolling experiment moves this many old records to a page whenever it has twice as many.</summary>
    public const int PageStages = 32;

    [JsonPropertyName("formatVersion")]
    public int FormatVersion { get; set; } = Format.Version;

    /// <summary>Fixed by stage 1, as are the next two.</summary>
    [JsonPropertyName("shards")]
    public int Shards { get; init; }

    [JsonPropertyName("textIds")]
    public bool TextIds { get; init; }

    [JsonPropertyName("hasErrors")]
    public bool HasErrors { get; init; }

    /// <summary>Whether invisible spaces were taken off the ends of ids. Format 1 kept them.</summary>
    [JsonPropertyName("trimsIds")]
    public bool TrimsIds { get; init; }

    /// <summary>
    /// Whether a column of dimensions is part of an A/B metric's key, and columns are found by their words alone. In
    /// formats 1 and 2 neither was so.
    /// </summary>
    [JsonPropertyName("keysDimension")]
    public bool KeysDimension { get; init; }

    /// <summary>What stage 1 made of ids such as <c>12.0</c>. Formats 1 to 3 took them as text.</summary>
    [JsonPropertyName("idSpelling")]
    public IdSpelling? IdSpelling { get; init; }

    /// <summary>Whether Parquet's timestamps are counted in days. Formats 1 to 3 took their stored numbers.</summary>
    [JsonPropertyName("timesInDays")]
    public bool TimesInDays { get; init; }

    [JsonPropertyName("screen")]
    public ScreenState Screen { get; set; } = new();

    [JsonPropertyName("history")]
    public StageRecord[] History { get; set; } = [];

    /// <summary>The folders of the pages that hold the records before those, oldest first.</summary>
    [JsonPropertyName("pages")]
    public string[] Pages { get; set; } = [];

    /// <summary>
    /// By shard, the file of the decided units that are getting rows, or were retired since the last stage.
    /// </summary>
    [JsonPropertyName("watched")]
    public Dictionary<int, string> Watched { get; set; } = [];

    /// <summary>By shard, the file of the keys of all the units that have joined a rolling experiment.</summary>
    [JsonPropertyName("rosters")]
    public Dictionary<int, string> Rosters { get; set; } = [];

    /// <summary>The open units, if some were retired after the last stage or amendment had written them.</summary>
    [JsonPropertyName("afterRetiring")]
    public WrittenUnits? AfterRetiring { get; init; }

    /// <summary>The files that go with the reader's memory: the bands of a large field's stack of passes.</summary>
    [JsonPropertyName("annex")]
    public string[] ReaderStateFiles { get; set; } = [];

    /// <summary>Absent when stage 1 had none, or did not keep them.</summary>
    [JsonPropertyName("covariates")]
    public StoredCovariates? Covariates { get; init; }

    /// <summary>The checksums of the active set's files and of the exports, by path.</summary>
    [JsonPropertyName("handouts")]
    public Dictionary<string, string> ExportChecksums { get; set; } = [];

    /// <summary>The sample of its audit, if it has one.</summary>
    [JsonPropertyName("auditSample")]
    public AuditSample? AuditSample { get; init; }

    /// <summary>While that audit is open, copies of its units, which are active.</summary>
    [JsonPropertyName("auditedUnits")]
    public WrittenUnits? AuditedUnits { get; init; }

    /// <summary>The records of the stages, without that of an audit.</summary>
    public StageRecord[] Screened() => Array.FindAll(History, record => record.Stage <= Screen.Stage);

    /// <summary>Whether the next stage of a rolling experiment fills a page.</summary>
    public bool TurnsPage() => Screen.Rolling && History.Length + 1 >= 2 * PageStages;

    /// <summary>The numbers of all shards, or that one.</summary>
    public IEnumerable<int> ShardsOr(int? only) => only is { } shard ? [shard] : Enumerable.Range(0, Shards);

    /// <summary>The file of a shard's open units, if it has any.</summary>
    public UnitFile? OpenFile(int shard) =>
        (AfterRetiring ?? History.LastOrDefault()?.Amended ?? History.LastOrDefault()?.Written())?.OpenFile(
            Screen.Stage,
            shard
        );

    /// <summary>The file of the units that the next stage may bring values of: those, or an open audit's.</summary>
    public UnitFile? AskedFile(int shard) => AuditedUnits?.OpenFile(Screen.Stage, shard) ?? OpenFile(shard);

    public UnitFile? WatchedFile(int shard) =>
        Watched.TryGetValue(shard, out var path) ? new(Screen.Stage, path, LostUndecided: false) : null;

    /// <summary>
    /// The files in which the recorded stages put a shard's decided units, oldest first. A unit that is also in a later
    /// one, or is watched or open, is out of date in them.
    /// </summary>
    public IEnumerable<UnitFile> DecidedFiles(int shard, params UnitGroup[] groups)
    {
        (int Stage, WrittenUnits Files, bool IsAmendment)[] writes =
        [
            .. History.SelectMany(record =>
                record.Amended is { } amended
                    ? [(record.Stage, record.Written(), false), (record.Stage, amended, true)]
                    : ((int, WrittenUnits, bool)[])[(record.Stage, record.Written(), false)]
            ),
        ];
        var lastAmendment = Array.FindLastIndex(writes, write => write.IsAmendment);
        return from write in writes.Index()
            from kind in groups
            where kind != UnitGroup.Open && write.Item.Files.Shards[kind].Contains(shard)
            select write.Item.Files.FileOf(write.Item.Stage, kind, shard) with
            {
                LostUndecided = write.Index < lastAmendment,
            };
    }
}

/// <summary>A file of units.</summary>
/// <param name="Stage">The stage that wrote it.</param>
/// <param name="Path">Its path.</param>
/// <param name="LostUndecided">Whether an amendment has since moved its undecided units to a file of its own.</param>
internal sealed record UnitFile(int Stage, string Path, bool LostUndecided)
{
    /// <summary>The base file that holds some of its units, if any.</summary>
    public string? BaseFile { get; init; }

    /// <summary>Whether later files may have it as their base.</summary>
    public bool IsBase { get; init; }

    /// <summary>The files that reading it takes.</summary>
    public string[] Paths() => BaseFile is null ? [Path] : [Path, BaseFile];
}

/// <summary>The unit files in a folder: for each group, the shards that have one.</summary>
internal sealed record WrittenUnits(
    [property: JsonPropertyName("folder")] string Folder,
    [property: JsonPropertyName("shards")] Dictionary<UnitGroup, int[]> Shards
)
{
    [JsonPropertyName("lending")]
    public BaseFileIndex? BaseFileIndex { get; init; }

    public UnitFile? OpenFile(int stage, int shard) =>
        Shards[UnitGroup.Open].Contains(shard) ? FileOf(stage, UnitGroup.Open, shard) : null;

    public UnitFile FileOf(int stage, UnitGroup group, int shard)
    {
        var isBase = group == UnitGroup.Open && BaseFileIndex?.Shards.Contains(shard) == true;
        var path = isBase ? Layout.Parked(Folder, shard) : Layout.Units(Folder, group, shard);
        return new(stage, path, LostUndecided: false)
        {
            IsBase = isBase,
            BaseFile = BaseFileIndex?.BaseFiles.GetValueOrDefault(path),
        };
    }
}

/// <summary>Which of a stage's files are bases, and which have one. See <see cref="BaseFile"/>.</summary>
/// <param name="Shards">The shards whose open units are in a base file.</param>
/// <param name="BaseFiles">For each file that has a base, the path of that.</param>
internal sealed record BaseFileIndex(
    [property: JsonPropertyName("shards")] int[] Shards,
    [property: JsonPropertyName("lenders")] Dictionary<string, string> BaseFiles
);

/// <summary>A closed stage.</summary>
/// <param name="Stage">Its number.</param>
/// <param name="ClosedAt">When it was committed.</param>
/// <param name="Rows">What became of its rows.</param>
/// <param name="Counts">Where the units stood after it.</param>
/// <param name="Expected">The error rates after it.</param>
/// <param name="Files">The files that it closed on.</param>
/// <param name="Shards">The shards for which it wrote a file of each group.</param>
internal sealed record StageRecord(
    [property: JsonPropertyName("stage")] int Stage,
    [property: JsonPropertyName("closedAt")] DateTimeOffset ClosedAt,
    [property: JsonPropertyName("rows")] RowCounts Rows,
    [property: JsonPropertyName("counts")] UnitCounts Counts,
    [property: JsonPropertyName("expected")] ErrorRates Expected,
    [property: JsonPropertyName("files")] InputRecord[] Files,
    [property: JsonPropertyName("shards")] Dictionary<UnitGroup, int[]> Shards
)
{
    /// <summary>The folder of the state that it started from.</summary>
    [JsonPropertyName("before")]
    public string Before { get; set; } = "";

    /// <summary>The folder that it wrote.</summary>
    [JsonPropertyName("after")]
    public string After { get; set; } = "";

    /// <summary>Whether its values may all come again by chance, so that equal files are no second delivery.</summary>
    [JsonPropertyName("mayRecur")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool MayRecur { get; init; }

    /// <summary>Whether it closed without a close request, so that more of its batch may yet come.</summary>
    [JsonPropertyName("isGuess")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsGuess { get; init; }

    /// <summary>The attempt that wrote it. Absent for a stage whose files have no stamps.</summary>
    [JsonPropertyName("attempt")]
    public string? Attempt { get; init; }

    /// <summary>The files in its inbox that were left out, as refused or as not listed.</summary>
    [JsonPropertyName("setAside")]
    public string[] SetAside { get; set; } = [];

    /// <summary>The open and the undecided units, as an amendment after this stage sorted them again.</summary>
    [JsonPropertyName("amended")]
    public WrittenUnits? Amended { get; init; }

    /// <summary>Absent when none of its files is or has a base.</summary>
    [JsonPropertyName("lending")]
    public BaseFileIndex? BaseFileIndex { get; init; }

    public WrittenUnits Written() => new(After, Shards) { BaseFileIndex = BaseFileIndex };
}

/// <summary>An input file: its version, the hash of its content, and its rows and values.</summary>
internal sealed record InputRecord(
    [property: JsonPropertyName("name")] string Name,
    [property: JsonPropertyName("eTag")] string ETag,
    [property: JsonPropertyName("hash")] string Hash,
    [property: JsonPropertyName("rows")] long Rows = 0,
    [property: JsonPropertyName("values")] long Values = 0
);
