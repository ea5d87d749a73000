using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>The errors that the open units may still have, and the decisions that this pays for.</summary>
/// <param name="position">Where the screen stands.</param>
/// <param name="settings">The limits on both rates.</param>
internal sealed class Budgets(Position position, ScreenSettings settings)
{
    /// <summary>
    /// A model fitted to the same data flatters its own discoveries. This many false ones are charged in advance, which
    /// matters only in small studies.
    /// </summary>
    private const double PlugInOptimism = 0.3;

    /// <summary>A debt lowers a level to no less than this share of its limit, or the screen would never end.</summary>
    private const double LeastShareOfLimit = 0.25;

    /// <summary>
    /// A fit to pure noise expects up to this many signals. More, though none is evident, means too few values.
    /// </summary>
    public const double ChanceSignals = 10;

    /// <summary>
    /// At α = 0.05 this is the usual local false discovery rate of 0.2 (Efron 2007, Annals of Statistics 35, 1351).
    /// </summary>
    private const double MostDoubtful = 4;

    /// <summary>
    /// The misses are known and tuned only to this share of their limit. Gaussian noise declares most nulls on one
    /// value each, which hides the weakest signals from the fit, so it aims this much lower.
    /// </summary>
    public const double Leeway = 0.04;

    /// <summary>A unit with this chance of being the only signal is worth another value.</summary>
    private const double SuspectChance = 0.05;

    private readonly double gamma = settings.Gamma * (position.Model.SeparateValues ? 1 : 1 - Leeway);
    private readonly ScoreHistogram scores = position.Scores;
    private readonly ErrorLedger ledger = position.Ledger;

    /// <summary>The bins, from the likeliest signal to the likeliest null.</summary>
    private readonly int[] order =
    [
        .. Enumerable.Range(0, position.Scores.Scores.Length).OrderBy(bin => Score.Odds(position.Scores.Scores[bin])),
    ];

    /// <summary>
    /// The signals that may still be missed. Until any is evident, their share means nothing, and one may be.
    /// </summary>
    public double Misses =>
        Math.Max(
            Math.Max(gamma * ledger.AllSignals(), position.Model.SignalsEvident ? 0 : 1) - ledger.Null.Charge(),
            LeastShareOfLimit * gamma * ledger.Open.Signals
        );

    private double Credit =>
        ledger.FalseDiscoveryCredit(settings.Alpha) - PlugInOptimism - (position.Model.UnseenBias * position.Units);

    /// <summary>
    /// Whether a unit stands against the verdict that there is no signal. While none is evident, the one that may be
    /// missed covers those that could be anywhere, and no unit that is likely to be it.
    /// </summary>
    public bool IsSuspect(int score, double times = 1) =>
        !position.Model.SignalsEvident && Score.SignalProbability(score) > times * SuspectChance;

    /// <summary>The false ones that so many more discoveries may have.</summary>
    public double FalseDiscoveries(double discoveries) =>
        Math.Max(Credit + (settings.Alpha * discoveries), LeastShareOfLimit * settings.Alpha * discoveries);

    /// <summary>
    /// For each bin, whether it is in the longest run of the likeliest signals among these that leaves no debt. A unit
    /// whose chance of being false is under the limit only lessens one.
    /// </summary>
    public bool[] AffordableSignals(Func<int, bool> isWanted)
    {
        var affordable = new bool[order.Length];
        var wanted = position.Model.SignalsEvident ? Array.FindAll(order, bin => isWanted(bin) && !IsSlight(bin)) : [];
        double Excess(int bin) => scores.MassAt(bin).Nulls - (settings.Alpha * scores.Counts[bin]);
        var excess = wanted.Sum(bin => Math.Min(0, Excess(bin)));
        foreach (var bin in wanted)
        {
            excess += Math.Max(0, Excess(bin));
            affordable[bin] = Score.NullProbability(scores.Scores[bin]) <= settings.Alpha || excess <= Credit;
        }

        return affordable;
    }

    /// <summary>
    /// For each bin, whether it is in the longest run of the likeliest nulls that the misses allow. Under a debt, a
    /// unit is still let go once it costs far less than its share of the limit, or the last would be measured without
    /// end.
    /// </summary>
    public bool[] AffordableNulls()
    {
        var affordable = new bool[order.Length];
        var left = Misses;
        var negligible = LeastShareOfLimit * gamma * ledger.AllSignals() / position.Units;
        foreach (var bin in order.Reverse().OrderByDescending(IsSlight))
        {
            left -= scores.MassAt(bin).Signals;
            affordable[bin] = left >= 0 || Score.SignalProbability(scores.Scores[bin]) <= negligible;
        }

        return affordable;
    }

    /// <summary>
    /// Spends what is left of both limits, and leaves the other bins active. A unit that is more likely null is a
    /// signal only if it cannot be a null. Where some units stay open anyway, learned noise leaves the doubtful ones
    /// among them: their chances rest on the tail of the nulls, which is the part of the model that is known least.
    /// </summary>
    public Decision[] Close()
    {
        var nulls = AffordableNulls();
        var isBlank = !position.Model.SignalsEvident && ledger.AllSignals() < ChanceSignals;
        bool IsSure(int bin) =>
            position.Model.SignalsEvident && Score.NullProbability(scores.Scores[bin]) <= settings.Alpha;
        bool IsNull(int bin) =>
            isBlank
                ? !IsSuspect(scores.Scores[bin], MostDoubtful)
                : nulls[bin] && (IsSlight(bin) || (Score.Odds(scores.Scores[bin]) > Score.Even && !IsSure(bin)));

        var signals = AffordableSignals(bin => !IsNull(bin));
        if (
            position.Model.SeparateValues
            && Array.Exists(order, bin => scores.Counts[bin] > 0 && !signals[bin] && !IsNull(bin))
        )
        {
            signals = AffordableSignals(bin =>
                !IsNull(bin) && Score.NullProbability(scores.Scores[bin]) <= MostDoubtful * settings.Alpha
            );
        }
        return
        [
            .. signals.Select(
                (isSignal, bin) =>
                    isSignal ? Decision.Signal
                    : IsNull(bin) ? Decision.Null
                    : Decision.Active
            ),
        ];
    }

    /// <summary>Learned noise declares no unit that has next to no chance of being one that must be found.</summary>
    private bool IsSlight(int bin) => position.Model.SeparateValues && Score.ChancesOf(scores.Scores[bin]).IsSlight;
}
