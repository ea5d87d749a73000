using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Lookahead;

/// <summary>
/// How a unit's log odds of being a signal move when it gets more values, on a grid. The values are taken to be
/// Gaussian and the effects to have one sign, so that the odds and the number of values say all. This only plans:
/// scores use the full model.
/// </summary>
internal sealed class OddsChain
{
    /// <summary>Points about an eighth of a log apart, which is far under what one value adds.</summary>
    public const int Points = 176;

    /// <summary>
    /// A unit this far under the prior's log odds is null under any plan, and one above the next a signal.
    /// </summary>
    private const double UnderPrior = 9;
    private const double Highest = 8;

    /// <summary>Effects within this share of each other move the odds alike, and are merged.</summary>
    private const double EffectBin = 0.15;

    /// <summary>One value of an effect of this many standard deviations settles a unit.</summary>
    private const double DecisiveEffect = 8;

    /// <summary>The Gaussian distribution function is tabulated this far out, at this many points per unit.</summary>
    private const int Reach = 7;
    private const int PerUnit = 128;

    private static readonly double[] Gaussian =
    [
        .. Enumerable
            .Range(0, (2 * Reach * PerUnit) + 2)
            .Select(at => Normal.CDF(0, 1, ((double)at / PerUnit) - Reach)),
    ];

    private readonly (double Effect, double LogOdds)[] signals;
    private readonly double biasShare;
    private readonly double lowest;
    private readonly double step;
    private readonly double depth;
    private readonly double valuesPerAsk;
    private readonly Dictionary<(int Added, int Repeats), Move[]> moves = [];

    public OddsChain(ScreenState state)
    {
        var model = state.Model!;
        var noise = model.Noise;
        var share = model.SignalShare();
        var core =
            noise.CoreSd() / Math.Sqrt(noise.ErrorVariance(0)) * Math.Exp(noise.LevelOf(state.Stage - 1).LogScale);
        signals =
        [
            .. model
                .Atoms.Where(atom => atom.IsSignal)
                .Select(atom =>
                    (
                        Effect: AgainstLoudNulls(
                            Math.Min(
                                DecisiveEffect,
                                Math.Abs(atom.Effect)
                                    / core
                                    / Math.Sqrt(noise.ErrorVariance(atom.Effect, atom.LogScale))
                            ),
                            noise.ScaleVariance
                        ),
                        atom.Weight
                    )
                )
                .GroupBy(atom => Math.Round(Math.Log(atom.Effect) / EffectBin))
                .Select(bin =>
                    (
                        bin.Sum(atom => atom.Weight * atom.Effect) / bin.Sum(atom => atom.Weight),
                        Math.Log(bin.Sum(atom => atom.Weight) / (1 - share))
                    )
                ),
        ];
        biasShare = noise.Bias / Math.Pow(noise.CoreSd(), 2);
        lowest = Math.Log(share) - UnderPrior;
        step = (Highest - lowest) / (Points - 1);
        depth = state.Depth * state.Precision;
        valuesPerAsk = state.Replicates.Mean * state.Precision;
        Chances = [.. Enumerable.Range(0, Points).Select(point => SpecialFunctions.Logistic(LogOdds(point)))];
    }

    /// <summary>The chance of being a signal at each point.</summary>
    public double[] Chances { get; }

    public double LogOdds(double point) => lowest + (point * step);

    /// <summary>The units at each point. Each is shared between its two neighbours.</summary>
    public double[] Spread(ScoreHistogram scores)
    {
        var units = new double[Points];
        foreach (var (score, count) in scores.Scores.Zip(scores.Counts))
        {
            var place = Math.Clamp((-Score.NullLogOdds(score) - lowest) / step, 0, Points - 1);
            var below = Math.Min((int)place, Points - 2);
            units[below] += count * (below + 1 - place);
            units[below + 1] += count * (place - below);
        }

        return units;
    }

    /// <summary>
    /// Where a unit goes from each point, if it has had so many more repeats than today, and now gets these.
    /// </summary>
    public Move[] Moves(int added, int repeats)
    {
        if (!moves.TryGetValue((added, repeats), out var found))
        {
            var before = Information(added);
            var after = Information(added + repeats);
            double[] edges = [.. Enumerable.Range(0, Points - 1).Select(point => SumAt(LogOdds(point + 0.5), after))];
            found = [.. Enumerable.Range(0, Points).Select(point => From(point, before, after - before, edges))];
            moves[(added, repeats)] = found;
        }

        return found;
    }

    /// <summary>
    /// The effect that, at a known scale, adds as much evidence per value as this one does against the likeliest loud
    /// null. That evidence is their Kullback–Leibler distance, with the null's rarity shared among a typical signal's
    /// values.
    /// </summary>
    private static double AgainstLoudNulls(double effect, double scaleVariance)
    {
        const double TypicalValues = 8;
        const double LogStep = 0.05;
        const int Steps = 50;
        double Evidence(double logScale) =>
            logScale
            + ((((1 + (effect * effect)) * Math.Exp(-2 * logScale)) - 1) / 2)
            + (logScale * logScale / (2 * scaleVariance * TypicalValues));
        return scaleVariance == 0
            ? effect
            : Math.Sqrt(2 * Enumerable.Range(0, Steps).Min(at => Evidence(at * LogStep)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Below(double z)
    {
        if (!(Math.Abs(z) < Reach))
        {
            return z < 0 ? Gaussian[0] : Gaussian[^2];
        }

        var place = (z + Reach) * PerUnit;
        var at = double.ConvertToIntegerNative<int>(place);
        return Gaussian[at] + ((place - at) * (Gaussian[at + 1] - Gaussian[at]));
    }

    /// <summary>The precision of a unit's mean. A lasting bias puts a ceiling on it.</summary>
    private double Information(int added) => 1 / (biasShare + (1 / (depth + (added * valuesPerAsk))));

    /// <summary>
    /// The weighted sum of values that gives these log odds. They are convex in it, so Newton's method is safe.
    /// </summary>
    private double SumAt(double logOdds, double information)
    {
        const double Accuracy = 1e-4;
        var sum = signals.Min(atom => ((logOdds - atom.LogOdds) / atom.Effect) + (information * atom.Effect / 2));
        while (true)
        {
            var odds = 0.0;
            var slope = 0.0;
            foreach (var atom in signals)
            {
                var term = OddsOf(atom, sum, information);
                odds += term;
                slope += term * atom.Effect;
            }

            var excess = Math.Log(odds) - logOdds;
            if (!(excess > Accuracy))
            {
                return sum;
            }

            sum -= excess * odds / slope;
        }
    }

    private static double OddsOf((double Effect, double LogOdds) atom, double sum, double information) =>
        Math.Exp(atom.LogOdds + (atom.Effect * (sum - (information * atom.Effect / 2))));

    private Move From(int point, double information, double gained, double[] edges)
    {
        // A kind of unit this much less likely than all signals together moves no plan.
        const double Negligible = 1e-3;
        var sum = SumAt(LogOdds(point), information);
        var nullChance = 1 - Chances[point];
        var below = new double[Points];
        var perSd = 1 / Math.Sqrt(gained);
        var kinds = signals
            .Select(atom => (atom.Effect, Chance: nullChance * OddsOf(atom, sum, information)))
            .Where(kind => kind.Chance > Negligible * Chances[point]);
        foreach (var (effect, chance) in kinds.Append((0, nullChance)))
        {
            for (var edge = 0; edge < edges.Length; edge++)
            {
                below[edge] += chance * Below((edges[edge] - sum - (gained * effect)) * perSd);
            }

            below[^1] += chance;
        }

        var chances = new float[Points];
        for (var to = 0; to < Points; to++)
        {
            chances[to] = (float)((below[to] - (to == 0 ? 0 : below[to - 1])) / below[^1]);
        }

        return new Move(chances);
    }
}

/// <summary>The chance of reaching each point.</summary>
internal readonly record struct Move(float[] Chances)
{
    public double Mean(float[] atPoints) => TensorPrimitives.Dot<float>(Chances, atPoints);
}
