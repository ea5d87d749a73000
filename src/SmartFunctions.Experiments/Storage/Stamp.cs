using System.IO.Hashing;
using System.Text;

namespace SmartFunctions.Experiments.Storage;

/// <summary>
/// What the end of a stored file says of its origin, followed by an XXH3 checksum of all before it. A file carries its
/// own stamp, so one that a repeated step writes again is still sound. A JSON file stays JSON.
/// </summary>
/// <param name="Experiment">The experiment's identity, which a copy keeps.</param>
/// <param name="Attempt">The attempt that wrote the file's folder, or <see cref="NoAttempt"/>.</param>
/// <param name="Place">The checksum of the file's path, which names its stage and its shard.</param>
internal sealed record Stamp(string Experiment, string Attempt, string Place)
{
    public const string NoAttempt = "0000000000000000";

    /// <summary>How a stamp begins.</summary>
    public const string Marker = "\"stamp\": \"";

    private const int Digits = 2 * sizeof(ulong);

    /// <summary>The endings of a JSON object, a JSON array and any other file. They are equally long.</summary>
    private const string ObjectEnd = "\"\n}\n",
        ArrayEnd = "\"}]\n",
        PlainEnd = "\"end";

    private static readonly int Length = Marker.Length + (3 * (Digits + 1)) + Digits + PlainEnd.Length;

    public static string Checksum(ReadOnlySpan<byte> bytes) => Convert.ToHexStringLower(XxHash3.Hash(bytes));

    public static string PlaceOf(string path) => Checksum(Encoding.UTF8.GetBytes(path));

    public static InvalidDataException Damaged(string path, string cause = "its checksum does not match") =>
        new($"{path} is damaged: {cause}. Restore it from a copy.");

    /// <summary>Parts a file into its stamp, if it has one, and its content.</summary>
    /// <exception cref="InvalidDataException">The checksum does not match.</exception>
    public static (Stamp? Stamp, ReadOnlyMemory<byte> Content) Read(ReadOnlyMemory<byte> file, string path)
    {
        var tail = Encoding.Latin1.GetString(file.Span[Math.Max(0, file.Length - Length)..]);
        if (tail.Length < Length || !tail.StartsWith(Marker, StringComparison.Ordinal))
        {
            return (null, file);
        }

        var end = tail[^PlainEnd.Length..];
        if (
            tail[Marker.Length..^end.Length].Split('-') is not [var experiment, var attempt, var place, var checksum]
            || checksum != Checksum(file.Span[..^(Digits + end.Length)])
        )
        {
            throw Damaged(path);
        }

        var head = file[..^Length];
        ReadOnlyMemory<byte> content = end switch
        {
            ObjectEnd => (byte[])[.. head.Span.TrimEnd(", \n"u8), (byte)'}'],
            ArrayEnd => (byte[])[.. head.Span.TrimEnd(",{"u8), (byte)']'],
            PlainEnd => head,
            _ => throw Damaged(path),
        };
        return (new(experiment, attempt, place), content);
    }

    /// <summary>The pieces of the file with this content and this stamp. A large one is not copied.</summary>
    public ReadOnlyMemory<byte>[] Put(ReadOnlyMemory<byte>[] content) => Put(content, opening: "", PlainEnd);

    /// <summary>The stamp becomes the last member of an object or an array.</summary>
    public ReadOnlyMemory<byte>[] PutInJson(ReadOnlyMemory<byte> json)
    {
        var trimmed = json.TrimEnd("\n"u8);
        if (trimmed.Span is not [.., ((byte)'}' or (byte)']') and var closer])
        {
            return Put([json]);
        }

        var head = trimmed[..^1].TrimEnd(" \n"u8);
        var comma = head.Span is [.., (byte)'{' or (byte)'['] ? "" : ",";
        return closer == '}' ? Put([head], $"{comma}\n  ", ObjectEnd) : Put([head], $"{comma}{{", ArrayEnd);
    }

    private ReadOnlyMemory<byte>[] Put(ReadOnlyMemory<byte>[] head, string opening, string end)
    {
        var origin = $"{opening}{Marker}{Experiment}-{Attempt}-{Place}-";
        var hash = new XxHash3();
        Array.ForEach(head, piece => hash.Append(piece.Span));
        hash.Append(Encoding.ASCII.GetBytes(origin));
        return [.. head, Encoding.ASCII.GetBytes(origin + Convert.ToHexStringLower(hash.GetCurrentHash()) + end)];
    }
}
