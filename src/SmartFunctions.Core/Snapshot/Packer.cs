using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Snapshot;

/// <summary>
/// Writes the binary files of an experiment: the format version, arrays that each follow their length in bytes, and an
/// XXH3 checksum, all little-endian. They cost a copy to write or read, where Parquet would cost most of a stage's
/// time.
/// </summary>
internal sealed class Packer
{
    private byte[] bytes;
    private int length;

    public Packer(long expectedBytes = 0)
    {
        bytes = GC.AllocateUninitializedArray<byte>(checked((int)expectedBytes + 256));
        WriteInt(Format.Version);
    }

    public Packer Add<T>(ReadOnlySpan<T> array)
        where T : unmanaged
    {
        WriteInt(MemoryMarshal.AsBytes(array).Length);
        MemoryMarshal.AsBytes(array).CopyTo(Next(MemoryMarshal.AsBytes(array).Length));
        return this;
    }

    public Packer AddJson<T>(T value) => Add(Json.Write(value));

    public ReadOnlyMemory<byte> Finish()
    {
        var checksum = XxHash3.HashToUInt64(bytes.AsSpan(0, length));
        BinaryPrimitives.WriteUInt64LittleEndian(Next(sizeof(ulong)), checksum);
        return bytes.AsMemory(0, length);
    }

    private void WriteInt(int value) => BinaryPrimitives.WriteInt32LittleEndian(Next(sizeof(int)), value);

    /// <summary>Room for so many bytes. Unlike an <c>ArrayBufferWriter</c>, it does not clear them first.</summary>
    private Span<byte> Next(int count)
    {
        length = checked(length + count);
        if (length > bytes.Length)
        {
            Array.Resize(ref bytes, (int)Math.Max(length, Math.Min(Array.MaxLength, 2L * bytes.Length)));
        }

        return bytes.AsSpan(length - count, count);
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
