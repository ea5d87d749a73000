using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Snapshot;

/// <summary>
/// Writes the binary files of an experiment: the format version, arrays that each follow their length in bytes, and an
/// XXH3 checksum, all little-endian. They cost a copy to read, where Parquet would cost most of a stage's time.
/// </summary>
/// <remarks>The arrays are not copied, so none may change until the file is finished or written.</remarks>
internal sealed class Packer
{
    private readonly List<ReadOnlyMemory<byte>> pieces = [Number(Format.Version)];

    /// <summary>Some pieces, end to end.</summary>
    public static ReadOnlyMemory<byte> Join(ReadOnlyMemory<byte>[] pieces)
    {
        if (pieces is [var only])
        {
            return only;
        }

        var whole = GC.AllocateUninitializedArray<byte>(pieces.Sum(piece => piece.Length));
        var rest = whole.AsSpan();
        foreach (var piece in pieces)
        {
            piece.Span.CopyTo(rest);
            rest = rest[piece.Length..];
        }

        return whole;
    }

    public Packer Add<T>(T[] array)
        where T : unmanaged => AddBytes(new ArrayBytes(array, checked(array.Length * Unsafe.SizeOf<T>())).Memory);

    public Packer AddBytes(ReadOnlyMemory<byte> bytes)
    {
        pieces.Add(Number(bytes.Length));
        pieces.Add(bytes);
        return this;
    }

    public Packer AddJson<T>(T value) => AddBytes(Json.Write(value));

    public ReadOnlyMemory<byte> Finish() => Join(Pieces());

    /// <summary>The file in pieces, which a disk takes without a copy.</summary>
    public ReadOnlyMemory<byte>[] Pieces()
    {
        var hash = new XxHash3();
        foreach (var piece in pieces)
        {
            hash.Append(piece.Span);
        }

        var checksum = new byte[sizeof(ulong)];
        BinaryPrimitives.WriteUInt64LittleEndian(checksum, hash.GetCurrentHashAsUInt64());
        return [.. pieces, checksum];
    }

    private static byte[] Number(int value)
    {
        var bytes = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, value);
        return bytes;
    }

    /// <summary>An array of any numbers, seen as its bytes.</summary>
    private sealed class ArrayBytes(Array array, int length) : MemoryManager<byte>
    {
        public override Span<byte> GetSpan() =>
            MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(array), length);

        public override MemoryHandle Pin(int elementIndex = 0) => throw new NotSupportedException();

        public override void Unpin() => throw new NotSupportedException();

        protected override void Dispose(bool disposing) { }
    }
}

/// <summary>Reads what a <see cref="Packer"/> wrote, in the same order.</summary>
internal sealed class Unpacker
{
    private readonly string file;
    private ReadOnlyMemory<byte> rest;

    public Unpacker(ReadOnlyMemory<byte> bytes, string file)
    {
        if (
            bytes.Length < sizeof(int) + sizeof(ulong)
            || XxHash3.HashToUInt64(bytes.Span[..^sizeof(ulong)])
                != BinaryPrimitives.ReadUInt64LittleEndian(bytes.Span[^sizeof(ulong)..])
        )
        {
            throw new InvalidDataException($"{file} is damaged: its checksum does not match. Restore it from a copy.");
        }

        Format.Check(BinaryPrimitives.ReadInt32LittleEndian(bytes.Span), file);
        this.file = file;
        rest = bytes[sizeof(int)..^sizeof(ulong)];
    }

    /// <summary>The next array. One that an older format did not write is empty.</summary>
    public ReadOnlyMemory<byte> Bytes()
    {
        if (rest.IsEmpty)
        {
            return default;
        }

        var array = rest.Slice(sizeof(int), BinaryPrimitives.ReadInt32LittleEndian(rest.Span));
        rest = rest[(sizeof(int) + array.Length)..];
        return array;
    }

    public T[] Array<T>()
        where T : unmanaged => MemoryMarshal.Cast<byte, T>(Bytes().Span).ToArray();

    public T Json<T>() => Snapshot.Json.Read<T>(Bytes(), file);
}
