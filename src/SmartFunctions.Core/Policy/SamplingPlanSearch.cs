using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>Tunes the prices of the two errors until the cheapest plan just keeps the limits.</summary>
internal sealed class SamplingPlanSearch
{
    /// <summary>
    /// A miss is worth at most this many times what stage 1 spent per signal, and more where one value says little. A
    /// limit that needs more is out of reach. A false discovery is worth at most this many times that again.
    /// </summary>
    private const double MostMissWorth = 100;

    /// <summary>
    /// Prices start where they end in a typical screen: a false discovery at this, and a miss at this per signal.
    /// </summary>
    private const double FirstWorth = 10;

    /// <summary>Prices that can fall no further leave their limit unspent, or stop all measuring.</summary>
    private const double LeastPrice = 0.1;

    /// <summary>
    /// When the limit on misses is out of reach, the plan may miss this share of it more than the fewest it could.
    /// Finding those last signals would mean measuring nearly every unit.
    /// </summary>
    private const double ShareOverFewest = 0.5;

    /// <summary>
    /// So many values settle a signal of the default <c>minEffect</c>, and a plan looks at least that far.
    /// </summary>
    private const double UsualValues = 32;

    private readonly Room room;
    private readonly Budgets budgets;
    private readonly OddsChain chain;
    private readonly Climb[][] climbs;
    private readonly (int Score, Chances Chances, Mass Mass)[] bins;
    private readonly double tolerableMisses;

    public SamplingPlanSearch(Position position, ScreenSettings settings, Room room)
    {
        this.room = room;
        budgets = new Budgets(position, settings);
        chain = new OddsChain(position.State, settings);
        climbs =
        [
            .. Score.Rungs.Select((_, rung) => Induction.ClimbsFrom(rung, room.Repeats, chain.RepeatCorrelation)),
        ];
        bins =
        [
            .. position.Scores.Scores.Select(
                (score, bin) => (score, Score.ChancesOf(score), position.Scores.MassAt(bin))
            ),
        ];
        tolerableMisses = budgets.Misses + (Budgets.Leeway * settings.Gamma * position.Ledger.AllSignals());
        var effort = Math.Clamp(chain.ValuesToSettle, UsualValues, Score.Rungs[^1]) / UsualValues;
        MostMissPrice = effort * MostMissWorth * position.Units / position.Ledger.AllSignals();
        StagesAhead = (int)Math.Ceiling(Math.Max(SamplingPlan.RungsAhead, effort * UsualValues / room.Repeats));
    }

    public double MostMissPrice { get; }

    /// <summary>The stages that can settle the weakest signal. A plan need look no further.</summary>
    public int StagesAhead { get; }

    public double MissBudget => budgets.Misses;

    /// <summary>
    /// The cheapest plan within so many more stages that keeps both limits, or else only that on false discoveries.
    /// </summary>
    public SamplingPlan Within(int stages)
    {
        var plan = Tuned(stages, MissBudget);
        var isOutOfReach = !KeepsLimit(plan) && plan.Prices.Miss == MostMissPrice && stages > 0;
        return isOutOfReach ? Tuned(stages, plan.Total.Misses + (ShareOverFewest * MissBudget)) : plan;
    }

    public bool KeepsLimit(SamplingPlan plan) => plan.Total.Misses <= tolerableMisses;

    private SamplingPlan Tuned(int stages, double allowedMisses)
    {
        var falsePrice = new Dial(FirstWorth, MostMissWorth * MostMissPrice);
        var missPrice = new Dial(MostMissPrice * FirstWorth / MostMissWorth, MostMissPrice);
        for (var round = 1; ; round++)
        {
            var prices = new Prices(falsePrice.Price, missPrice.Price);
            var plan = new SamplingPlan(chain, climbs, prices, stages, room, bins);
            var (measurements, discoveries, falseDiscoveries, misses) = plan.Total;

            // The price of a miss stops rising once the plan fills the budget or the next stage's capacity.
            var overRoom = Math.Max(measurements / room.InAll, plan.NextStage / room.NextStage);
            var isSettled =
                falsePrice.Turn(falseDiscoveries / budgets.FalseDiscoveries(discoveries))
                & missPrice.Turn(Math.Min(misses / allowedMisses, 1 / overRoom));
            if (isSettled || round == Tolerances.MostRounds)
            {
                return plan;
            }
        }
    }

    /// <summary>
    /// A price that rises while its error is over the limit. Its steps halve when it overshoots, and otherwise grow.
    /// </summary>
    private sealed class Dial(double first, double most)
    {
        private const double Growth = 1.3;

        private double gain = 1;
        private double last;

        public double Price { get; private set; } = first;

        /// <summary>Returns whether it has come to rest.</summary>
        public bool Turn(double overLimit)
        {
            var excess = double.IsNaN(overLimit) ? 0 : Math.Log(overLimit);
            gain *= excess * last < 0 ? 0.5 : Growth;
            last = excess;
            var before = Price;
            if (Math.Abs(excess) >= Prospect.Softness)
            {
                gain = Math.Min(gain, Tolerances.LongestStep / Math.Min(Math.Abs(excess), Tolerances.LongestStep));
                Price = Math.Clamp(
                    Price * Math.Exp(gain * Math.Clamp(excess, -Tolerances.LongestStep, Tolerances.LongestStep)),
                    LeastPrice,
                    most
                );
            }

            return Math.Abs(Math.Log(Price / before)) < Prospect.Softness / 2;
        }
    }
}
