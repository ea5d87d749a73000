namespace SmartFunctions.Formats.Tables;

/// <summary>Sound files of formats that are not read, known by their first bytes.</summary>
internal static class ForeignFormats
{
    private const string Export = "Save the table as Parquet or CSV.";
    private const string Unpack = "Unpack it, or compress it with gzip.";

    public static (string Name, string Remedy)? Of(ReadOnlySpan<byte> head) =>
        head switch
        {
            // Some of these marks are letters, with which an id such as ORC1 may start too.
            _ when head.StartsWith("ARROW1\0"u8) => ("a Feather (Arrow IPC) file", Export),
            _ when head.StartsWith("FEA1"u8) && head.Contains<byte>(0) => ("a Feather file", Export),
            [0xFF, 0xFF, 0xFF, 0xFF, _, _, _, 0, ..] => ("an Arrow IPC stream", Export),
            _ when head.StartsWith("ORC"u8) && head.Contains<byte>(0) => ("an ORC file", Export),
            _ when head.StartsWith("Obj\u0001"u8) => ("an Avro file", Export),
            [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => ("an HDF5 file", Export),
            [0x80, 4 or 5, 0x95, ..] => ("a Python pickle", Export),
            _ when head.StartsWith("X\n\0\0\0"u8) || head.StartsWith("RDX3\nX"u8) => ("a file of R objects", Export),
            _ when head.StartsWith("SQLite format 3\0"u8) => ("an SQLite database", Export),
            [(byte)'B', (byte)'Z', (byte)'h', _, .. var block] when block.StartsWith("1AY&SY"u8) => (
                "compressed with bzip2 (bz2)",
                Unpack
            ),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', ..] => ("compressed with xz", Unpack),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => ("compressed with Zstandard", Unpack),
            [0x04, 0x22, 0x4D, 0x18, ..] => ("compressed with LZ4", Unpack),
            [(byte)'7', (byte)'z', 0xBC, 0xAF, ..] => ("a 7z archive", Unpack),
            _ => null,
        };
}
