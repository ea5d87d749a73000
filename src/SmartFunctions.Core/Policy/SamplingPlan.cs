using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>The limits within which a sampling plan is chosen.</summary>
/// <param name="InAll">The repeats that it may ask for in all.</param>
/// <param name="NextStage">Those that it may ask for now.</param>
/// <param name="Repeats">The most for one unit in one stage.</param>
/// <param name="MayDiscover">Whether it may stop at a signal now.</param>
/// <param name="HasClocks">Whether each score says how many stages its units have left.</param>
internal sealed record Room(double InAll, double NextStage, int Repeats, bool MayDiscover, bool HasClocks = false)
{
    /// <summary>Whether a unit that is <see cref="Chances.IsSlight"/> cannot stop as a signal.</summary>
    public bool SparesSlight { get; init; }
}

/// <summary>Whether to stop or measure each unit at given prices of errors, and the expected totals.</summary>
internal sealed class SamplingPlan
{
    /// <summary>
    /// A plan has at least so many steps. A unit on one of the highest rungs is taken to lie so far under the top.
    /// </summary>
    public const int RungsAhead = 6;

    /// <summary>
    /// A unit with more than this many times the chain's stake is too unlike it to scale its errors further.
    /// </summary>
    private const double MostStakeFactor = 4;

    private readonly OddsChain chain;
    private readonly Climb[][] climbs;
    private readonly Induction induction;
    private readonly int stages;
    private readonly Room room;
    private readonly Prospect[] choices = new Prospect[2 + Score.Rungs.Length];

    public SamplingPlan(
        OddsChain chain,
        Climb[][] climbs,
        Prices prices,
        int stages,
        Room room,
        (int Score, Chances Chances, Mass Mass)[] bins
    )
    {
        this.chain = chain;
        this.climbs = climbs;
        this.stages = stages;
        this.room = room;
        induction = new Induction(chain, climbs, prices);
        foreach (var (score, chances, mass) in bins.Where(bin => bin.Mass.Units > 0))
        {
            var (fate, prospect) = Choose(score, chances, mass.Signals / mass.Units, mass.Nulls / mass.Units);
            Total = Total.Plus(mass.Units, prospect);
            NextStage += fate.Decision == Decision.Active ? mass.Units * fate.Repeats : 0;
        }
    }

    public Prices Prices => induction.Prices;

    /// <summary>What is expected of all units, to the end.</summary>
    public Prospect Total { get; }

    /// <summary>The measurements of the next stage alone.</summary>
    public double NextStage { get; }

    /// <summary>What to do with a unit of this score, if it had these log odds of being null.</summary>
    public Fate FateOf(int score, double nullLogOdds)
    {
        var chances = new Chances(nullLogOdds, Score.Stake(score));
        return Choose(score, chances, chances.Signal, chances.False).Fate;
    }

    /// <summary>Stopping is priced by the unit's own chances. The chain's errors are scaled to its stake.</summary>
    private (Fate Fate, Prospect Prospect) Choose(int score, Chances chances, double signal, double wrong)
    {
        var rung = Math.Min(Score.Rung(score), Score.Rungs.Length - 1 - RungsAhead);
        choices[0] = Prospect.AsNull(signal);
        choices[1] =
            room.MayDiscover && !(room.SparesSlight && chances.IsSlight) ? Prospect.AsSignal(wrong) : choices[0];
        var place = chain.PlaceOf(chances.NullLogOdds);
        var point = Math.Min((int)place, OddsChain.Points - 2);
        var above = place - point;
        var stakes = chain.Stakes(rung);
        var factor = chances.Stake / (((1 - above) * stakes[point]) + (above * stakes[point + 1]) + double.Epsilon);
        factor = Math.Min(factor, MostStakeFactor);
        var climbing = induction.Measuring(rung, room.HasClocks ? Math.Min(stages, Score.StagesLeft(score)) : stages);
        for (var climb = 0; climb < climbing.Length; climb++)
        {
            var prospect = default(Prospect)
                .Plus(1 - above, climbing[climb][point])
                .Plus(above, climbing[climb][point + 1]);
            choices[2 + climb] = prospect with
            {
                FalseDiscoveries = factor * prospect.FalseDiscoveries,
                Misses = factor * prospect.Misses,
            };
        }

        var (best, mixed) = Prospect.Choose(choices.AsSpan(0, 2 + climbing.Length), Prices);
        return (
            best switch
            {
                0 => new(Decision.Null),
                1 => new(Decision.Signal),
                _ => new(Decision.Active, climbs[rung][best - 2].Repeats),
            },
            mixed
        );
    }
}
