namespace SmartFunctions.Core;

/// <summary>A group of units from which an audit draws by lot.</summary>
/// <param name="Units">Their number.</param>
/// <param name="Drawn">Those that are measured again.</param>
public sealed record AuditStratum(long Units, int Drawn)
{
    /// <summary>Each unit's chance of being drawn. Zero if there is none.</summary>
    public double Chance => (double)Drawn / Math.Max(1, Units);
}

/// <summary>What an audit asks for, and what that can resolve. Controls are in no stratum.</summary>
/// <param name="Signals">The declared signals.</param>
/// <param name="NearMisses">The other units that came closest to being declared.</param>
/// <param name="Rest">All others.</param>
/// <param name="Repeats">The fresh values of each drawn unit. One number for all gives no signal away.</param>
public sealed record AuditPlan(AuditStratum Signals, AuditStratum NearMisses, AuditStratum Rest, int Repeats)
{
    /// <summary>The units to measure.</summary>
    public int Units => Signals.Drawn + NearMisses.Drawn + Rest.Drawn;

    /// <summary>The values to take.</summary>
    public long Measurements => (long)Units * Repeats;

    /// <summary>What <see cref="AuditResult.FprHigh"/> would be if every drawn signal clearly held.</summary>
    public double BestFprHigh { get; init; }

    /// <summary>What <see cref="AuditResult.MdrHigh"/> would be if, besides, every other unit were null.</summary>
    public double BestMdrHigh { get; init; }

    /// <summary>What <see cref="AuditResult.MissedHigh"/> would then be.</summary>
    public long BestMissedHigh { get; init; }

    /// <summary>The three strata, in their order.</summary>
    internal AuditStratum[] Strata() => [Signals, NearMisses, Rest];
}
