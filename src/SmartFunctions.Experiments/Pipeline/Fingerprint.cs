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

    /// <summary>The hashes of so many rows stay in the first cache.</summary>
    private const int BlockRows = 1024;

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

    /// <summary>
    /// A sum over the rows, of every column that was read. It does not depend on how they were split.
    /// </summary>
    public static long OfRows(Rows rows)
    {
        var others = new long[BlockRows];
        var sum = 0UL;
        for (var first = 0; first < rows.Count; first += BlockRows)
        {
            var block = first..Math.Min(first + BlockRows, rows.Count);
            HashOtherColumns(rows, block, others);
            sum += SumOf(rows.Ids.Keys.AsSpan(block), Bits(rows.Values, block), others);
        }

        return (long)sum;
    }

    private static ulong SumOf(ReadOnlySpan<long> keys, ReadOnlySpan<long> values, ReadOnlySpan<long> others)
    {
        var someKeys = UnitHash.InVectors(keys);
        var someValues = UnitHash.InVectors(values);
        var someOthers = UnitHash.InVectors(others);
        var sums = Vector<ulong>.Zero;
        for (var at = 0; at < someKeys.Length; at++)
        {
            var turned = (someValues[at] << Turn) | (someValues[at] >> (64 - Turn));
            sums += UnitHash.Of(someKeys[at] ^ turned ^ someOthers[at]);
        }

        var sum = Vector.Sum(sums);
        for (var row = someKeys.Length * Vector<ulong>.Count; row < keys.Length; row++)
        {
            sum += UnitHash.Of(keys[row] ^ long.RotateLeft(values[row], Turn) ^ others[row]);
        }

        return sum;
    }

    /// <summary>Writes a hash for each row of a block. It is zero when the rows have only ids and values.</summary>
    private static void HashOtherColumns(Rows rows, Range block, long[] hashes)
    {
        Span<long> roles = stackalloc long[rows.Roles.Length > 0 ? block.End.Value - block.Start.Value : 0];
        for (var row = 0; row < roles.Length; row++)
        {
            roles[row] = (long)rows.Roles[block.Start.Value + row];
        }

        Array.Clear(hashes);
        Mix(hashes, Bits(rows.Errors, block));
        Mix(hashes, rows.Batches.Length > 0 ? rows.Batches.AsSpan(block) : []);
        Mix(hashes, roles);
        foreach (var column in rows.Covariates.Append(rows.CovariateMarks))
        {
            Mix(hashes, Bits(column, block));
        }
    }

    private static void Mix(long[] hashes, ReadOnlySpan<long> column)
    {
        var some = UnitHash.InVectors(column);
        var targets = MemoryMarshal.Cast<long, Vector<ulong>>(hashes.AsSpan());
        for (var at = 0; at < some.Length; at++)
        {
            targets[at] = UnitHash.Of(targets[at] + some[at]);
        }

        for (var row = some.Length * Vector<ulong>.Count; row < column.Length; row++)
        {
            hashes[row] = (long)UnitHash.Of(hashes[row] + column[row]);
        }
    }

    private static ReadOnlySpan<long> Bits(double[] column, Range block) =>
        column.Length > 0 ? MemoryMarshal.Cast<double, long>(column.AsSpan(block)) : [];
}
