using System.Buffers;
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
    private readonly ArrayBufferWriter<byte> bytes;

    public Packer(long expectedBytes = 0)
    {
        bytes = new(checked((int)expectedBytes + 256));
        WriteInt(Format.Version);
    }

    public Packer Add<T>(ReadOnlySpan<T> array)
        where T : unmanaged
    {
        WriteInt(MemoryMarshal.AsBytes(array).Length);
        bytes.Write(MemoryMarshal.AsBytes(array));
        return this;
    }

    public Packer AddJson<T>(T value) => Add(Json.Write(value));

    public ReadOnlyMemory<byte> Finish()
    {
        var checksum = XxHash3.HashToUInt64(bytes.WrittenSpan);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes.GetSpan(sizeof(ulong)), checksum);
        bytes.Advance(sizeof(ulong));
        return bytes.WrittenMemory;
    }

    private void WriteInt(int value)
    {
        BinaryPrimitives.WriteInt32LittleEndian(bytes.GetSpan(sizeof(int)), value);
        bytes.Advance(sizeof(int));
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
