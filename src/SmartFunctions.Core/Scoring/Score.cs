using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// What a unit's values say about it. Declaring it a signal may be false, and it may be one that must be found. What
/// those two chances leave is that of a real effect under <c>minEffect</c>.
/// </summary>
/// <param name="NullLogOdds">The log of the first chance over the second.</param>
/// <param name="Stake">Their sum.</param>
/// <param name="LogScale">The log of the root of the posterior mean square of its noise scale.</param>
internal readonly record struct Chances(double NullLogOdds, double Stake = 1, double LogScale = 0)
{
    private const double SlightChance = 0.05;

    /// <summary>The usual local false discovery rate (Efron 2007, Annals of Statistics 35, 1351).</summary>
    private const double ApparentDoubt = 0.2;

    /// <summary>The part of the second chance that is of an upward signal.</summary>
    public double UpwardShare { get; init; }

    /// <summary>
    /// The log of what declaring it null is charged, over that chance; see <see cref="Models.Sides"/>.
    /// </summary>
    public double LogCharge { get; init; }

    /// <summary>The chance that it had an effect which has passed. That is a part of the first chance.</summary>
    public double Passed { get; init; }

    public double False => Stake / (1 + Math.Exp(-NullLogOdds));

    public double Signal => Stake / (1 + Math.Exp(NullLogOdds));

    /// <summary>Whether it has next to no chance of reaching <c>minEffect</c>.</summary>
    public bool IsSlight => Signal < SlightChance;

    /// <summary>Whether it would be among the signals, as things stand.</summary>
    public bool IsApparentSignal => False < ApparentDoubt && !IsSlight;

    /// <summary>The chances as the policy takes them, with the charge in place of the second.</summary>
    public Chances AsCharged() =>
        LogCharge == 0 ? this : new(NullLogOdds - LogCharge, False + (Signal * Math.Exp(LogCharge)), LogScale);
}

/// <summary>
/// All that the policy knows of a unit, as an integer, so that scores can be counted in a histogram and the cuts need
/// no sort. The low bits hold the log-odds of its <see cref="Chances"/>, which are low for signals. Above them lie
/// their stake, and a rung for the number of its values. A model of two groups leaves both of those zero.
/// </summary>
internal static class Score
{
    public const int Even = Range * PerUnit;
    public const int Highest = 2 * Even;

    /// <summary>The paper's scores move the odds by at most 0.013%.</summary>
    private const int PerUnit = 4096;
    private const int Range = 32;

    private const int OddsBits = 19;
    private const int StakeBits = 7;

    /// <summary>A score by size leaves its six lowest bits free. This is the highest of them.</summary>
    private const int YoungBit = PerUnit / Tolerances.Steps / 2;

    /// <summary>
    /// A score by size rounds the log of its stake to this many steps, which keeps a histogram small.
    /// </summary>
    private const double StakeSteps = 16;

    /// <summary>
    /// With a charge, a stake may be up to 2. So many steps over 1 wrap round to the end of its bits.
    /// </summary>
    private const int StepsOverOne = 12;

    private const int StakeMask = (1 << StakeBits) - 1;

    /// <summary>Few screens give a unit more values than this, so beyond it the rungs lie further apart.</summary>
    private const int UsualValues = 30;

    /// <summary>
    /// The number of values on each rung: every number up to 10, and then a fifth or two more each time.
    /// </summary>
    public static int[] Rungs { get; } = [.. Climb().Take(1 << (31 - OddsBits - StakeBits))];

    public static int Of(double nullLogOdds) =>
        (int)((Math.Clamp(nullLogOdds, -Range, Range) * PerUnit) + (Even + 0.5));

    /// <summary>The score of a unit with so many values.</summary>
    public static int Of(Chances chances, double values)
    {
        chances = chances.AsCharged();
        var odds = Of(Math.Round(chances.NullLogOdds * Tolerances.Steps) / Tolerances.Steps);
        var stake = Math.Round(-Math.Log(chances.Stake) * StakeSteps);
        var rung = 0;
        while (rung + 1 < Rungs.Length && 2 * values > Rungs[rung] + Rungs[rung + 1])
        {
            rung++;
        }

        return (
                ((rung << StakeBits) | ((int)Math.Clamp(stake, -StepsOverOne, StakeMask - StepsOverOne) & StakeMask))
                << OddsBits
            ) | odds;
    }

    /// <summary>
    /// A score by size with its unit's own clock, as a rolling screen needs it. That moves its odds by under 2%.
    /// </summary>
    /// <param name="score">The score.</param>
    /// <param name="stagesLeft">The stages that the unit may still be measured in.</param>
    /// <param name="isYoung">Whether it has had too few stages for a final decision.</param>
    public static int WithClock(int score, int stagesLeft, bool isYoung) =>
        score | Math.Min(stagesLeft, YoungBit - 1) | (isYoung ? YoungBit : 0);

    public static int StagesLeft(int score) => score & (YoungBit - 1);

    public static bool IsYoung(int score) => (score & YoungBit) != 0;

    /// <summary>The part of a score that orders units from signal to null, from 0 to <see cref="Highest"/>.</summary>
    public static int Odds(int score) => score & ((1 << OddsBits) - 1);

    public static int Rung(int score) => score >> (OddsBits + StakeBits);

    /// <summary>The sum of the two chances.</summary>
    public static double Stake(int score) =>
        Math.Exp((StepsOverOne - (((score >> OddsBits) + StepsOverOne) & StakeMask)) / StakeSteps);

    public static double NullLogOdds(int score) => (double)(Odds(score) - Even) / PerUnit;

    public static Chances ChancesOf(int score) => new(NullLogOdds(score), Stake(score));

    /// <summary>The chance that a discovery would be false: the paper's T.</summary>
    public static double NullProbability(int score) => ChancesOf(score).False;

    /// <summary>The chance that the unit must be found, as a miss of it is charged.</summary>
    public static double SignalProbability(int score) => ChancesOf(score).Signal;

    private static IEnumerable<int> Climb()
    {
        for (var values = 1; ; values += Math.Max(1, (values < UsualValues ? values : 2 * values) / 5))
        {
            yield return values;
        }
    }
}
