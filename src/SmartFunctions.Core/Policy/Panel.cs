using System.Runtime.CompilerServices;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>The units, drawn by lot, that are measured again whatever their scores.</summary>
/// <param name="Share">Their share of all units.</param>
/// <param name="Repeats">The fewest values that each gets.</param>
internal sealed record Panel(double Share, int Repeats)
{
    /// <summary>Whether it is drawn only from the units that have just joined a rolling screen.</summary>
    public bool OfYoung { get; init; }

    /// <summary>The lowest <see cref="Score.Odds"/> that it is drawn from, if it has such a limit.</summary>
    public int? FromOdds { get; init; }

    /// <summary>The highest, likewise.</summary>
    public int? UpToOdds { get; init; }

    /// <summary>Lots with different salts are drawn independently.</summary>
    public long Salt { get; init; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Has(long key, int score) => UnitHash.Lottery(key ^ Salt) < Share && Covers(score);

    /// <summary>Whether it is drawn from units with this score, whose decisions then wait for it.</summary>
    public bool Covers(int score) =>
        (!OfYoung || Score.IsYoung(score)) && !(Score.Odds(score) < FromOdds || Score.Odds(score) > UpToOdds);
}
