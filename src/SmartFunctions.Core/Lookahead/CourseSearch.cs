using System.Numerics.Tensors;
using SmartFunctions.Core.Policy;

namespace SmartFunctions.Core.Lookahead;

/// <summary>Tunes the prices of the two errors until the cheapest course just keeps the limits.</summary>
internal sealed class CourseSearch
{
    /// <summary>
    /// A miss is worth at most this many times what stage 1 spent per signal. A limit that needs more is out of reach.
    /// </summary>
    private const double MostMissWorth = 100;

    /// <summary>
    /// The limit on false discoveries is kept at any price, and none needs more than this many times that of a miss.
    /// </summary>
    private const double MostFalseWorth = 1000;

    /// <summary>
    /// Prices start where they end in a typical screen: a false discovery at this, and a miss at the next per signal.
    /// </summary>
    private const double FirstFalsePrice = 10;
    private const double FirstMissWorth = 5;

    /// <summary>Prices that can fall no further leave their limit unspent, or stop all measuring.</summary>
    private const double LeastPrice = 0.1;

    /// <summary>
    /// Then the last signals are not worth measuring nearly everything: this much of the limit is given up too.
    /// </summary>
    private const double ShareOverFewest = 0.5;

    /// <summary>
    /// Prices are tuned only so closely, and misses that pass their limit by this share of it keep it.
    /// </summary>
    private const double TolerableExcess = 0.04;

    private const int MostRounds = 60;

    /// <summary>Each total is brought to within this of its limit, in logs.</summary>
    private const double Accuracy = 0.004;

    /// <summary>No round changes a price by more than e to this power.</summary>
    private const double LongestStep = 1;

    /// <summary>Every number of repeats up to this is tried, and then numbers that grow by a third.</summary>
    private const int MostTriedAll = 6;

    private readonly Position position;
    private readonly ErrorRates limits;
    private readonly Room room;
    private readonly double[] units;
    private readonly int[] repeats;

    public CourseSearch(Position position, ErrorRates limits, Room room)
    {
        this.position = position;
        this.limits = limits;
        this.room = room;
        Chain = new OddsChain(position.State);
        units = Chain.Spread(position.Scores);
        repeats = [.. Choices(room.Repeats)];
        MostMissPrice = MostMissWorth * position.Units / position.Ledger.AllSignals();
    }

    public OddsChain Chain { get; }

    public double MostMissPrice { get; }

    public double MissBudget => MissBudgetOf(position, limits);

    /// <summary>
    /// The misses that the open units may still have. A debt leaves some, or the screen would never end.
    /// </summary>
    public static double MissBudgetOf(Position position, ErrorRates limits) =>
        Math.Max(
            position.Ledger.MissBudget(limits.Mdr),
            Reserves.LeastShareOfLimit * limits.Mdr * position.Ledger.Open.Signals
        );

    /// <summary>
    /// The cheapest course within so many more stages that keeps both limits, or else that of false discoveries.
    /// </summary>
    public Course Within(int stages)
    {
        var course = Tuned(stages, MissBudget);
        var isOutOfReach = !KeepsLimit(course) && course.Prices.Miss == MostMissPrice && stages > 0;
        return isOutOfReach ? Tuned(stages, course.Total.Misses + (ShareOverFewest * MissBudget)) : course;
    }

    public bool KeepsLimit(Course course) =>
        course.Total.Misses <= MissBudget + (TolerableExcess * limits.Mdr * position.Ledger.AllSignals());

    private Course Tuned(int stages, double allowedMisses)
    {
        var falsePrice = new Dial(FirstFalsePrice, MostFalseWorth * MostMissPrice);
        var missPrice = new Dial(MostMissPrice * FirstMissWorth / MostMissWorth, MostMissPrice);
        var signals = TensorPrimitives.Dot<double>(units, Chain.Chances);
        for (var round = 1; ; round++)
        {
            var course = At(new Prices(falsePrice.Price, missPrice.Price), stages);
            var (measurements, falseDiscoveries, misses) = course.Total;
            var found = Math.Max(0, signals - misses) + falseDiscoveries;
            var credit = position.Ledger.FalseDiscoveryCredit(limits.Fpr) - Reserves.PlugInOptimism;
            var allowed = Math.Max(credit + (limits.Fpr * found), Reserves.LeastShareOfLimit * limits.Fpr * found);

            // Misses get no dearer than the room allows.
            var overRoom = Math.Max(measurements / room.InAll, course.NextStage / room.NextStage);
            var isSettled =
                falsePrice.Turn(falseDiscoveries / allowed)
                & missPrice.Turn(Math.Min(misses / allowedMisses, 1 / overRoom));
            if (isSettled || round == MostRounds)
            {
                return course;
            }
        }
    }

    private static IEnumerable<int> Choices(int most)
    {
        for (var each = 1; each < most; each += each < MostTriedAll ? 1 : each / 3)
        {
            yield return each;
        }

        yield return most;
    }

    private Course At(Prices prices, int stages)
    {
        var induction = new Induction(Chain, repeats, prices);
        int[] now = stages == 0 ? [] : Array.FindAll(repeats, each => each >= room.LeastRepeats);
        var costs = new double[OddsChain.Points][];
        var weights = new double[2 + now.Length];
        var total = default(Prospect);
        var nextStage = 0.0;
        for (var point = 0; point < costs.Length; point++)
        {
            var (asNull, asSignal) = induction.Stopping(point);
            Prospect[] choices =
            [
                asNull,
                room.MayDiscover ? asSignal : asNull,
                .. now.Select(asked => induction.Measuring(point, asked, stages)),
            ];
            costs[point] = Array.ConvertAll(choices, choice => choice.Cost(prices));
            Induction.Weigh(choices, prices, weights);
            for (var at = 0; at < choices.Length; at++)
            {
                total = total.Plus(units[point] * weights[at], choices[at]);
                nextStage += at < 2 ? 0 : units[point] * weights[at] * now[at - 2];
            }
        }

        return new(prices, costs, now, total, nextStage);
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
            if (Math.Abs(excess) >= Accuracy)
            {
                gain = Math.Min(gain, LongestStep / Math.Min(Math.Abs(excess), LongestStep));
                Price = Math.Clamp(
                    Price * Math.Exp(gain * Math.Clamp(excess, -LongestStep, LongestStep)),
                    LeastPrice,
                    most
                );
            }

            return Price == before;
        }
    }
}
