using System.Numerics;
using System.Runtime.CompilerServices;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// Places scores in a small table, by Fibonacci hashing. A million units have a few thousand scores between them, so
/// a table that remembers the last score of each slot spares nearly all of them a search.
/// </summary>
/// <param name="units">The number of units.</param>
internal readonly struct ScoreSlots(int units)
{
    private const int MostBits = 14;

    private readonly int shift = 32 - Math.Clamp(BitOperations.Log2((uint)units), 1, MostBits);

    public int Count => 1 << (32 - shift);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Of(int score) => (int)(unchecked((uint)score * 0x9E3779B1) >> shift);
}
