using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>What a file's header or footer tells, without reading its rows.</summary>
/// <param name="Groups">The rows of each piece that can be read on its own.</param>
/// <param name="KnowsRows">Whether those counts are exact.</param>
/// <param name="TextIds">Whether the file declares its ids to be text.</param>
/// <param name="Shared">What its folders or its log say of all its rows, as far as that is read.</param>
internal sealed record Outline(long[] Groups, bool KnowsRows, bool TextIds, string Shared = "");

/// <summary>A control that is no unit of the screen, on the scale of the samples' values.</summary>
internal readonly record struct ControlReading(
    [property: JsonPropertyName("Role")] Role Role,
    [property: JsonPropertyName("Value")] float Value,
    [property: JsonPropertyName("Error")] float Error
);

/// <summary>Some row groups of a file.</summary>
internal sealed record Slice(InputFile File, Range Groups);

/// <summary>Numbered files that go with a reader's memory. A stage that writes any writes them all.</summary>
internal interface IReaderStateFiles
{
    ReadOnlyMemory<byte> Read(int part);

    void Write(int part, ReadOnlyMemory<byte> bytes);
}

/// <summary>
/// Turns one kind of input into measurements. It may carry a memory from stage to stage, such as the last running
/// totals.
/// </summary>
internal abstract class Input
{
    /// <summary>How a memory is stored as JSON: every name starts with a capital, and roles are numbers.</summary>
    private static readonly JsonSerializerOptions MemoryForm = new()
    {
        TypeInfoResolver = Json.Options.TypeInfoResolver!.WithAddedModifier(type =>
        {
            foreach (var property in type.Properties)
            {
                property.Name = char.ToUpperInvariant(property.Name[0]) + property.Name[1..];
            }
        }),
        Converters = { new JsonNumberEnumConverter<Role>(), new JsonNumberEnumConverter<WellRole>() },
    };

    /// <summary>
    /// Whether slices convert independently, and so in parallel. Otherwise one reader sees the whole stage.
    /// </summary>
    public virtual bool Splits => false;

    /// <summary>Whether the rows read so far name units of this experiment, as far as the memory can tell.</summary>
    public bool RecognisedUnits { get; protected set; }

    /// <summary>
    /// Whether the files have added to the memory, so that a stage is worth closing even with no value.
    /// </summary>
    public bool HasLearned { get; protected set; }

    /// <summary>The active set, for a reader that treats it apart. Null stands for all units.</summary>
    public Asked? Asked { get; private set; }

    /// <summary>Whether the reader needs to be told the active set.</summary>
    public virtual bool NeedsActiveSet => false;

    /// <summary>The keys of that set.</summary>
    protected HashSet<long>? Active { get; private set; }

    /// <summary>The keys of the units that take no value now, but may be asked for one later.</summary>
    protected HashSet<long> Waiting { get; private set; } = [];

    /// <summary>Reads a page that <see cref="Archive"/> gave.</summary>
    public Func<int, ReadOnlyMemory<byte>> ArchivedReaderState { get; set; } = _ => default;

    /// <summary>Where it keeps the parts of its memory that are too large to hold.</summary>
    public IReaderStateFiles? ReaderStateFiles { get; set; }

    public void Ask(Asked active, IEnumerable<long>? waiting = null)
    {
        Waiting = [.. waiting ?? []];
        Asked = active;
        Active = [.. active.Ids.Keys];
    }

    /// <summary>Concerns about all the files together. One that refuses a stage belongs to a file.</summary>
    public List<Warning> Warnings { get; } = [];

    /// <summary>
    /// The samples, plates or passes just read, beside their peers. A reader fills it before it refuses any of them.
    /// </summary>
    public List<QualityRow> Quality { get; } = [];

    /// <summary>What a column of exposures or trials has shown the values to be, where no setting says so.</summary>
    public Family? Recognised { get; protected set; }

    /// <summary>
    /// Which rows were one unit. Where this stays null, as it must for a reader that splits, the ids are counted.
    /// </summary>
    public Grouping? Grouping { get; protected set; }

    /// <summary>What the files just read have cost, unless each value of an active unit is one measurement.</summary>
    public Workload? Workload { get; protected set; }

    /// <summary>Checks that the file has the right form.</summary>
    public abstract Outline Examine(InputFile file);

    public abstract IEnumerable<Rows> Read(IReadOnlyList<Slice> slices);

    /// <summary>The units that a file has, whatever is wrong with its values. None if only those could tell.</summary>
    public virtual IEnumerable<Ids> ReadIds(InputFile file) => [];

    /// <summary>The memory for the next stage.</summary>
    public virtual ReadOnlyMemory<byte> Remember() => default;

    /// <summary>
    /// Takes out of the memory what no row has needed since the last page, and returns it to be stored as this one. A
    /// rolling experiment does so now and then, which keeps the memory small.
    /// </summary>
    public virtual ReadOnlyMemory<byte> Archive(int page) => default;

    /// <summary>Brings back from the archive what is known of these units, before they are described.</summary>
    public virtual void Restore(Ids ids) { }

    /// <summary>What a unit has cost so far.</summary>
    public virtual int MeasurementsOf(long key, UnitResult<int> result) => result.Measurements;

    /// <summary>The factor from a unit's measurements to the units in which its owner thinks of an effect.</summary>
    public virtual double EffectScale(Ids ids, int row) => 1;

    /// <summary>The name of those units.</summary>
    public virtual string EffectUnit => "";

    /// <summary>The factor from the values to the units of <c>minDifference</c>.</summary>
    public virtual double UnitsPerValue => 1;

    /// <summary>The sentences of the report's methods that say how its files became values.</summary>
    public virtual string Methods => "";

    /// <summary>The relative change that goes with an effect of the unit with a key, if units have one.</summary>
    public virtual Func<long, double, double>? Lift => null;

    /// <summary>Whether a signal is a "win" or a "harm", where the files say which way is better.</summary>
    public virtual string? OutcomeOf(long key, UnitResult<int> result) => null;

    /// <summary>Its own columns of the results, which follow the effects.</summary>
    public virtual Column[] ResultColumns(Ids ids, UnitResult<int>[] results) => [];

    /// <summary>Columns of text that say where these units are. They come last in the results.</summary>
    public virtual Column[] Labels(Ids ids) => [];

    /// <summary>A unit's values, with where each was measured.</summary>
    public virtual IEnumerable<UnitValue> Locate(string id, UnitValue[] values) => values;

    /// <summary>A table of its own, by name, or null if it has none of that name.</summary>
    public virtual Task<Column[]>? TableAsync(string name, UnitSource units) => null;

    /// <summary>Its sections of the report.</summary>
    public virtual Task<ReportSection[]> SectionsAsync(UnitSource units) => Task.FromResult<ReportSection[]>([]);

    /// <summary>A picture of the files just read, to show before they count.</summary>
    public virtual ReportSection? Preview() => null;

    /// <summary>The latest readings of the controls that come unasked, such as a plate's.</summary>
    public virtual ControlReading[] UnlistedControls => [];

    /// <summary>What <see cref="Issue"/> gave at the last correction.</summary>
    public ReadOnlyMemory<byte> Issued { get; set; }

    /// <summary>
    /// What collectors have been told and may have acted on, with the exports of this active set among it. A correction
    /// stores it, so that those keep their meaning.
    /// </summary>
    public virtual ReadOnlyMemory<byte> Issue() => default;

    /// <summary>The active set in the forms that this kind of collector uses, by file name.</summary>
    public virtual Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(Asked active) =>
        Task.FromResult<Dictionary<string, ReadOnlyMemory<byte>>>([]);

    /// <summary>The same, from an active set that comes by shard.</summary>
    public virtual async Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(IAsyncEnumerable<Asked> shards) =>
        await ExportAsync(Asked.Concat(await shards.ToListAsync()));

    /// <summary>A unit's relative change and the ends of its interval, if units have one.</summary>
    public double?[]? LiftsOf(long key, UnitResult<int> result) =>
        Lift is { } lift
            ? Array.ConvertAll([result.Effect, result.EffectLow, result.EffectHigh], effect =>
                Finite(lift(key, effect))
            )
            : null;

    /// <summary>A number for JSON, which has no NaN and no infinity.</summary>
    public static double? Finite(double value) => double.IsFinite(value) ? value : null;

    /// <summary>Reads a memory that <see cref="Store"/> wrote.</summary>
    public static T? Recall<T>(ReadOnlyMemory<byte> memory) =>
        memory.IsEmpty ? default : JsonSerializer.Deserialize(memory.Span, Json.TypeOf<T>(MemoryForm));

    public static ReadOnlyMemory<byte> Store<T>(T? memory) =>
        memory is null ? default : JsonSerializer.SerializeToUtf8Bytes(memory, Json.TypeOf<T>(MemoryForm));

    /// <summary>Refuses the first row whose id is empty or too long, and looks for ids that were rewritten.</summary>
    public static void CheckIds(InputFile file, Batch batch, Ids ids)
    {
        if (Array.IndexOf(ids.Keys, Ids.Blank) is >= 0 and var blank)
        {
            throw file.Refuse($"{batch.Place(blank)}: the unit id is missing.");
        }

        var ends = ids.Ends;
        for (int row = 0, start = 0; row < ends.Length; start = ends[row++])
        {
            if (ends[row] - start > Limits.IdBytes)
            {
                throw file.Refuse($"{batch.Place(row)}: the id is longer than the limit of {Limits.IdBytes} bytes.");
            }
        }

        RewrittenIds.Check(file, ids, batch.Place);
    }

    public static void CheckConvertedRows(InputFile file, long rows, int rowBytes = Limits.SummaryRowBytes)
    {
        if (rows > Limits.ConvertedRows(rowBytes))
        {
            throw file.Refuse(
                $"this kind of input takes at most {Limits.ConvertedRows(rowBytes):N0} rows in a stage, with the memory that there is. Convert them to values first, or split the experiment."
            );
        }
    }
}
