using System.Numerics;
using System.Runtime.CompilerServices;

namespace SmartFunctions.Formats;

/// <summary>
/// Copies an id to the end of a text that is being filled. Most ids fit one vector, which is cheaper than a call.
/// </summary>
internal static class ShortCopy
{
    /// <summary>Copies <paramref name="length"/> bytes, and may overwrite some of the target after them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run(ReadOnlySpan<byte> source, Span<byte> target, int length)
    {
        var width = Vector<byte>.Count;
        if (length <= width && source.Length >= width && target.Length >= width)
        {
            new Vector<byte>(source).CopyTo(target);
        }
        else
        {
            source[..length].CopyTo(target);
        }
    }
}
