using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartFunctions.Core.Auditing;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Core.Saving;

/// <summary>The first block of a <see cref="SavedScreen{TUnit}"/>.</summary>
internal sealed record SavedHeader(
    [property: JsonPropertyName("idType")] string IdType,
    [property: JsonPropertyName("settings")] JsonElement Settings,
    [property: JsonPropertyName("state")] ScreenState State,
    [property: JsonPropertyName("hasErrors")] bool? HasErrors,
    [property: JsonPropertyName("cohortSizes")] int[] CohortSizes,
    [property: JsonPropertyName("auditSample")] AuditSample? AuditSample = null,
    [property: JsonPropertyName("auditFindings")] AuditFindings? AuditFindings = null
);

/// <summary>
/// A library screen as a stream: a mark, the format version, and checksummed blocks that each follow their length. The
/// first block says how many follow, so a file that is cut off anywhere is noticed.
/// </summary>
/// <param name="Units">The ids.</param>
/// <param name="Screen">Everything else.</param>
/// <param name="HasErrors">Whether values come with standard errors; null before stage 1.</param>
/// <param name="Audit">Its audit, if it has one.</param>
internal sealed record SavedScreen<TUnit>(TUnit[] Units, MemoryScreen Screen, bool? HasErrors, MemoryAudit? Audit)
    where TUnit : notnull
{
    private const string Name = "the saved screen";

    /// <summary>Blocks hold this many units, which keeps each far under the 2 GB that an array can hold.</summary>
    private const int UnitsPerBlock = 1 << 16;

    /// <summary>Tuples keep their items in fields.</summary>
    private static readonly JsonSerializerOptions IdOptions = new()
    {
        IncludeFields = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    private static ReadOnlySpan<byte> Mark => "SMARTSCR"u8;

    public static SavedScreen<TUnit> Read(Stream stream)
    {
        try
        {
            var format = ReadMark(stream);
            var first = ReadBlock(stream);
            var header = first.Json<SavedHeader>();
            if (header.IdType != typeof(TUnit).ToString())
            {
                throw new InputException($"{Name} has ids of type {header.IdType}, not {typeof(TUnit)}.");
            }

            var units = new List<TUnit>();
            while (units.Count < header.State.Counts.Units)
            {
                units.AddRange(ReadIds(ReadBlock(stream).Bytes().Span));
            }

            List<Cohort> cohorts = [.. header.CohortSizes.Select(size => ReadCohort(stream, size))];
            var state = StateMigration.Apply(header.State, format);
            var screen = new MemoryScreen(
                Recipe.For(StateMigration.Settings(header.Settings)),
                state,
                first.Summary(),
                cohorts
            );
            var audit = header.AuditSample is { } sample ? new MemoryAudit(screen, sample, header.AuditFindings) : null;
            return new([.. units], screen, header.HasErrors, audit);
        }
        catch (EndOfStreamException error)
        {
            throw new InputException(
                $"{Name} is truncated: it ends before its last unit. Restore it from a copy.",
                error
            );
        }
        catch (InvalidDataException error)
        {
            throw new InputException(error.Message, error);
        }
    }

    public void Write(Stream stream)
    {
        // Ids that cannot be saved are found before anything is written.
        byte[][] ids = [.. Units.Chunk(UnitsPerBlock).Select(WriteIds)];
        var cohorts = Screen.Cohorts;
        int[] sizes = [.. cohorts.Select(cohort => cohort.Positions.Length)];
        var header = new SavedHeader(
            typeof(TUnit).ToString(),
            Json.ToElement(Screen.Settings),
            Screen.State,
            HasErrors,
            sizes,
            Audit?.Sample,
            Audit?.Findings
        );
        stream.Write(Mark);
        WriteInt(stream, Format.Version);
        WriteBlock(stream, new Packer().AddJson(header).Add(Screen.Settled));
        Array.ForEach(ids, block => WriteBlock(stream, new Packer().Add(block)));
        foreach (var cohort in cohorts)
        {
            WriteCohort(stream, cohort);
        }

        stream.Flush();
    }

    private static int ReadMark(Stream stream)
    {
        Span<byte> mark = stackalloc byte[Mark.Length];
        var read = stream.ReadAtLeast(mark, mark.Length, throwOnEndOfStream: false);
        if (!Mark.StartsWith(mark[..read]))
        {
            throw new InputException("the stream is not a saved screen: it does not start as Save writes one.");
        }

        var format = ReadInt(stream);
        Format.Check(format, Name);
        return format;
    }

    private static byte[] WriteIds(TUnit[] units)
    {
        try
        {
            var json = JsonSerializer.SerializeToUtf8Bytes(units, IdOptions);
            return ReadIds(json).SequenceEqual(units)
                ? json
                : throw new NotSupportedException("They do not come back equal from JSON.");
        }
        catch (Exception error) when (error is JsonException or NotSupportedException or InvalidOperationException)
        {
            throw new NotSupportedException(
                $"Ids of type {typeof(TUnit)} cannot be saved. {error.Message} Use numbers, strings, or records or tuples of them.",
                error
            );
        }
    }

    private static TUnit[] ReadIds(ReadOnlySpan<byte> json) => JsonSerializer.Deserialize<TUnit[]>(json, IdOptions)!;

    /// <summary>Even a cohort of no units has a block.</summary>
    private static void WriteCohort(Stream stream, Cohort cohort)
    {
        foreach (var units in Enumerable.Range(0, cohort.Positions.Length).Chunk(UnitsPerBlock).DefaultIfEmpty([]))
        {
            var (stage, positions, histories) = cohort.Select(units);
            WriteBlock(stream, new Packer().Add([stage]).Add(positions).Add(histories.Keys).Add(histories));
        }
    }

    private static Cohort ReadCohort(Stream stream, int size)
    {
        var parts = new List<Cohort>();
        do
        {
            var block = ReadBlock(stream);
            parts.Add(new Cohort(block.Array<int>()[0], block.Array<int>(), block.Histories(block.Array<long>())));
        } while (parts.Count * (long)UnitsPerBlock < size);

        return Cohort.Merge(parts[0].Stage, parts);
    }

    /// <summary>The length is written twice, once inverted, so that a damaged one is never allocated.</summary>
    private static void WriteBlock(Stream stream, Packer block)
    {
        var bytes = block.Finish();
        WriteInt(stream, bytes.Length);
        WriteInt(stream, ~bytes.Length);
        stream.Write(bytes.Span);
    }

    private static Unpacker ReadBlock(Stream stream)
    {
        var length = ReadInt(stream);
        if (ReadInt(stream) != ~length || length < 0)
        {
            throw new InvalidDataException($"{Name} is damaged: a length does not match. Restore it from a copy.");
        }

        var bytes = new byte[length];
        stream.ReadExactly(bytes);
        return new Unpacker(bytes, Name);
    }

    private static void WriteInt(Stream stream, int value)
    {
        Span<byte> bytes = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, value);
        stream.Write(bytes);
    }

    private static int ReadInt(Stream stream)
    {
        Span<byte> bytes = stackalloc byte[sizeof(int)];
        stream.ReadExactly(bytes);
        return BinaryPrimitives.ReadInt32LittleEndian(bytes);
    }
}
