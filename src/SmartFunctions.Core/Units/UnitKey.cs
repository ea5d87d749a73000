using System.Buffers.Text;
using System.IO.Hashing;
using System.Runtime.CompilerServices;

namespace SmartFunctions.Core.Units;

/// <summary>
/// Turns an id written as text into 64 bits, so that the text "12" and the integer 12 are one unit and "012" is
/// another.
/// </summary>
internal static class UnitKey
{
    /// <summary>The integer itself when the text is its only spelling, and a hash of the text otherwise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Of(ReadOnlySpan<byte> utf8, out bool isInteger)
    {
        var digits = utf8.StartsWith((byte)'-') ? utf8[1..] : utf8;
        long value = 0;
        isInteger =
            digits.Length is > 0 and <= 19
            && (digits[0] is >= (byte)'1' and <= (byte)'9' || utf8.SequenceEqual("0"u8))
            && Utf8Parser.TryParse(utf8, out value, out var used)
            && used == utf8.Length;
        return isInteger ? value : unchecked((long)XxHash3.HashToUInt64(utf8));
    }
}
