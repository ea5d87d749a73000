using System.Buffers.Binary;
using System.IO.Compression;
using System.Runtime.ExceptionServices;
using SmartFunctions.Core;
using SmartFunctions.Formats.Accounts;

namespace SmartFunctions.Formats;

/// <summary>
/// A user's file, wherever it is stored. It tells a damaged file, which is refused, from failing storage, which is
/// retried.
/// </summary>
internal sealed class InputFile(string name, long size, Func<Stream> open)
{
    /// <summary>Tables of measurements swell by less than this when they are inflated.</summary>
    private const int OrdinaryExpansion = 20;

    private ExceptionDispatchInfo? storageFailure;

    public string Name => name;

    public long Size => size;

    /// <summary>The concerns that its reader has raised. They have yet to pass a <see cref="Gate"/>.</summary>
    public List<Warning> Warnings { get; } = [];

    public AccountBook Account { get; } = new();

    public Tables.Categories Categories { get; } = new();

    /// <summary>Whether numbers such as 1.229 were read as decimals, although no other showed its mark.</summary>
    public bool HasAssumedPoint { get; set; }

    /// <summary>What its ids such as <c>12.0</c> have been taken as, if it has any.</summary>
    public Tables.IdSpelling IdSpelling { get; set; }

    /// <summary>
    /// The columns that a table's log gives all its rows, as folders such as <c>run=7/day=3/</c>. Without a log they
    /// are in its name.
    /// </summary>
    public string? Partitions { get; init; }

    /// <summary>The name that its owner gave it, without folders.</summary>
    public string OwnName => Path.GetFileName(UploadName.Restore(name));

    /// <summary>The name that its owner gave it, without folders and extension.</summary>
    public string Stem =>
        Path.GetFileNameWithoutExtension(
            OwnName is var own && own.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? own[..^".gz".Length] : own
        );

    public static InputFile Local(string path)
    {
        var target = File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo ?? new FileInfo(path);
        return new(path, target.Length, () => File.OpenRead(path));
    }

    public static InputFile Of(string name, byte[] bytes) => new(name, bytes.Length, () => new MemoryStream(bytes));

    /// <summary>The same file, for a look that is to leave no warning and no entry in the account.</summary>
    public InputFile Again() => new(name, size, open) { Partitions = Partitions };

    /// <summary>Raises a concern in a message that starts with the file's name, unless the file has that one.</summary>
    public void Raise(Concern concern, params FormattableString[] lines) => Raise(concern.Raise(lines));

    public bool HasRaised(Concern concern) => Warnings.Exists(warning => warning.Code == concern.Code);

    public void Raise(Warning found)
    {
        if (!Warnings.Exists(warning => warning.Code == found.Code))
        {
            Warnings.Add(found with { Message = $"{name}: {found.Message}" });
        }
    }

    /// <summary>
    /// The warnings with which a stage goes on. What the settings have settled goes into the account.
    /// </summary>
    /// <exception cref="InputException">The file is refused.</exception>
    public Warning[] Pass(Gate gate)
    {
        foreach (var settled in Warnings.Where(warning => gate.Accepts(warning.Code)))
        {
            Account.Note($"The check {settled.Code} objects, and the setting accept overrules it.");
        }

        return gate.Pass(Warnings, name);
    }

    public InputException Refuse(FormattableString cause, Exception? inner = null, RefusalCode? code = null) =>
        InputException.InFile(name, FormattableString.Invariant(cause), inner, code);

    /// <summary>Joins the lines of a cause with spaces.</summary>
    public InputException Refuse(FormattableString first, FormattableString second, params FormattableString[] more) =>
        InputException.InFile(
            name,
            string.Join(' ', more.Prepend(second).Prepend(first).Select(FormattableString.Invariant))
        );

    /// <summary>Opens the bytes as they are stored. The stream can seek.</summary>
    public Stream Open() =>
        size == 0 ? throw Refuse($"the file is empty.")
        : size > Limits.FileBytes
            ? throw Refuse(
                $"the file has {size:N0} bytes, over the limit of {Limits.FileBytes >> 30} GiB. Split it into parts."
            )
        : new WatchedStream(open(), failure => storageFailure = ExceptionDispatchInfo.Capture(failure), _ => { });

    /// <summary>Opens the content, through gzip if it is compressed, and returns its first bytes too.</summary>
    public Stream OpenContent(int peek, out byte[] head, out bool compressed)
    {
        var stream = Open();
        try
        {
            compressed = Peek(stream, 2) is [0x1F, 0x8B];
            stream.Position = 0;
            using (var gzip = compressed ? new GZipStream(stream, CompressionMode.Decompress, leaveOpen: true) : null)
            {
                head = Guard(() => Peek(gzip ?? stream, peek));
            }

            if (compressed)
            {
                Guard(() => ProbeExpansion(stream));
            }

            stream.Position = 0;
            return compressed
                ? new WatchedStream(new GZipStream(stream, CompressionMode.Decompress), _ => { }, CheckExpansion)
                : stream;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public void CheckExpansion(long bytes)
    {
        if (bytes > Limits.ExpandedBytes(size))
        {
            throw Refuse(
                $"its {size:N0} bytes expand past the limit of {Limits.ExpandedBytes(size):N0}. Send it uncompressed, or in parts."
            );
        }
    }

    /// <summary>
    /// Runs a parser, and turns whatever it throws into a refusal, unless the storage under it failed.
    /// </summary>
    public T Guard<T>(Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (Exception error)
            when (error
                    is not (
                        InputException
                        or OperationCanceledException
                        or DllNotFoundException
                        or TypeInitializationException
                    )
            )
        {
            storageFailure?.Throw();
            throw error is OutOfMemoryException
                ? Refuse($"reading it ran out of memory. Unless it is damaged, split it or allow more memory.", error)
                : Refuse($"the file is truncated or damaged: {error.Message.ReplaceLineEndings(" ")}", error);
        }
    }

    public void Guard(Action parse) =>
        Guard(() =>
        {
            parse();
            return true;
        });

    /// <summary>
    /// Inflating alone is many times faster than parsing. So it goes first, for as long as the file swells at a rate
    /// that could pass the limit.
    /// </summary>
    private void ProbeExpansion(Stream stream)
    {
        // A gzip file ends with the size of its last member, modulo 4 GiB.
        stream.Position = Math.Max(0, size - sizeof(uint));
        var stated = BinaryPrimitives.ReadUInt32LittleEndian(Peek(stream, sizeof(uint)));
        stream.Position = 0;
        using var gzip = new GZipStream(stream, CompressionMode.Decompress, leaveOpen: true);
        var buffer = new byte[1 << 20];
        var total = 0L;
        while (gzip.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false) is > 0 and var read)
        {
            CheckExpansion(total += read);
            if (stated <= Limits.ExpandedBytes(size) && total < OrdinaryExpansion * stream.Position)
            {
                break;
            }
        }
    }

    private static byte[] Peek(Stream stream, int count)
    {
        var bytes = new byte[count];
        return bytes[..stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false)];
    }
}
