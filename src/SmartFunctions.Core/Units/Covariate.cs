using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>
/// A covariate's cell as one number: itself, NaN when it is missing, or a NaN that carries the hash of a category.
/// </summary>
internal static class Covariate
{
    /// <summary>Each takes a column in every row of stage 1, and a pass in every round of their fit.</summary>
    public const int Most = 64;

    /// <summary>Checksums this close are of the same covariates, saved with fewer digits.</summary>
    private const double Tolerance = 0.01;

    private const long QuietNaN = 0x7FF8L << 48;
    private const long Payload = (1L << 50) - 1;

    public static double OfText(ReadOnlySpan<char> text) =>
        BitConverter.Int64BitsToDouble(
            QuietNaN | ((long)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text)) & Payload) | 1
        );

    /// <summary>The category of a cell that is no number. Zero is that of the missing ones.</summary>
    public static long CategoryOf(double cell) => BitConverter.DoubleToInt64Bits(cell) & Payload;

    /// <summary>A checksum of a row's covariates, which moves little when they are rounded.</summary>
    public static float Mark(double[][] columns, int row)
    {
        var mark = 0.0;
        for (var at = 0; at < columns.Length; at++)
        {
            var cell = columns[at][row];
            var term = double.IsFinite(cell)
                ? Math.CopySign(MathF.Log(1 + (float)Math.Min(Math.Abs(cell), float.MaxValue)), cell)
                : UnitHash.Lottery(CategoryOf(cell));
            mark += term * (1 + ((double)at / columns.Length));
        }

        return (float)mark;
    }

    /// <summary>The checksum of each of so many rows, or NaN where there are no covariates.</summary>
    public static double[] Marks(double[][] columns, int rows) =>
        [.. Enumerable.Range(0, rows).Select(row => columns.Length == 0 ? double.NaN : Mark(columns, row))];

    public static bool Differ(double mark, double other) => Math.Abs(mark - other) > Tolerance;
}
