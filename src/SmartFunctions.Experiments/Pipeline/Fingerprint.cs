using System.IO.Hashing;
using System.Numerics;
using System.Runtime.InteropServices;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Tells a file that was delivered before. A small one is hashed whole. Of a large one only a sample is, and a match is
/// then confirmed by a hash of its rows, which the route steps add up as they read.
/// </summary>
internal static class Fingerprint
{
    private const int Blocks = 16;
    private const int BlockBytes = 1 << 16;

    /// <summary>Up to this size, hashing it all takes some milliseconds.</summary>
    private const long WholeBytes = 16 << 20;

    /// <summary>A value's bits are turned this far before they meet those of its key.</summary>
    private const int Turn = 29;

    private const char SampledMark = '~';

    /// <summary>A file that one step reads whole is hashed whole.</summary>
    public static string Of(InputFile file, bool splits)
    {
        using var stream = file.Open();
        var isSampled = splits && file.Size > WholeBytes;
        var hash = new XxHash128();
        var block = new byte[BlockBytes];
        for (var at = 0L; at < (isSampled ? Blocks : (file.Size + BlockBytes - 1) / BlockBytes); at++)
        {
            if (isSampled)
            {
                stream.Position = (file.Size - BlockBytes) * at / (Blocks - 1);
            }

            hash.Append(block.AsSpan(0, stream.ReadAtLeast(block, BlockBytes, throwOnEndOfStream: false)));
        }

        var digest = Convert.ToHexStringLower(hash.GetCurrentHash());
        return isSampled ? FormattableString.Invariant($"{digest}-{file.Size}{SampledMark}") : digest;
    }

    public static bool IsSampled(string fingerprint) => fingerprint.EndsWith(SampledMark);

    /// <summary>The fingerprint that stands for all of the file.</summary>
    public static string Whole(string fingerprint, long rowsHash) =>
        IsSampled(fingerprint) ? FormattableString.Invariant($"{fingerprint}{rowsHash:x}") : fingerprint;

    /// <summary>A sum over the rows, of every column that was read. It does not depend on how they were split.</summary>
    public static long OfRows(Rows rows)
    {
        var keys = rows.Ids.Keys;
        var values = MemoryMarshal.Cast<double, long>(rows.Values);
        var others = OfOtherColumns(rows);
        var someKeys = UnitHash.InVectors(others is null ? keys : []);
        var someValues = UnitHash.InVectors(values);
        var sums = Vector<ulong>.Zero;
        for (var at = 0; at < someKeys.Length; at++)
        {
            sums += UnitHash.Of(someKeys[at] ^ ((someValues[at] << Turn) | (someValues[at] >> (64 - Turn))));
        }

        var sum = Vector.Sum(sums);
        for (var row = someKeys.Length * Vector<ulong>.Count; row < values.Length; row++)
        {
            sum += UnitHash.Of(keys[row] ^ long.RotateLeft(values[row], Turn) ^ (others?[row] ?? 0));
        }

        return (long)sum;
    }

    /// <summary>A hash for each row, or null when the rows have only ids and values.</summary>
    private static long[]? OfOtherColumns(Rows rows)
    {
        long[]? hashes = null;
        void Add(ReadOnlySpan<long> column)
        {
            hashes ??= column.IsEmpty ? null : new long[rows.Count];
            for (var row = 0; row < column.Length; row++)
            {
                hashes![row] = (long)UnitHash.Of(hashes[row] + column[row]);
            }
        }

        Add(MemoryMarshal.Cast<double, long>(rows.Errors));
        Add(rows.Batches);
        Add(Array.ConvertAll(rows.Roles, role => (long)role));
        Array.ForEach(rows.Covariates, column => Add(MemoryMarshal.Cast<double, long>(column)));
        return hashes;
    }
}
