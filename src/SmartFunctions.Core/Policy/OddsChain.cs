using System.Runtime.CompilerServices;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// How a unit's log odds move when it gets more values, on a grid. The odds are of a signal against a false discovery.
/// The values are taken to be Gaussian and of the typical scale, and the effects that are sought to have one sign, so
/// that the odds and the rung say all. This only plans: scores use the full model.
/// </summary>
internal sealed class OddsChain
{
    /// <summary>Points about a sixth of a log apart, which is far under what one value adds.</summary>
    public const int Points = 128;

    /// <summary>One value of an effect of this many standard deviations settles a unit.</summary>
    private const double DecisiveEffect = 8;

    /// <summary>Effects are merged at this many points per unit of their log.</summary>
    private const int EffectsPerLog = 8;

    private static readonly double[] Gaussian =
    [
        .. Enumerable
            .Range(0, (2 * (int)DecisiveEffect * Points) + 2)
            .Select(at => Normal.CDF(0, 1, ((double)at / Points) - DecisiveEffect)),
    ];

    private readonly Atom[] kinds;
    private readonly double[] logWeights;
    private readonly double lowest;
    private readonly double step;
    private readonly Rung?[] rungs = new Rung[Score.Rungs.Length];
    private readonly Dictionary<(int From, int To), float[]?[]> moves = [];

    public OddsChain(PolicyState state, ScreenSettings settings)
    {
        var noise = state.Model!.Noise;
        var perSd =
            Math.Sqrt(state.Replicates.Mean * state.Precision)
            / (ErrorShape.CoreWidth(noise) * StageCovariance.TypicalSd(noise));

        var sizes = Array.ConvertAll(state.Model.AsCharged().Sizes(), size =>
            size with
            {
                Effect =
                    (settings.Allows(size.Effect) ? perSd : -perSd)
                    * Math.Abs(size.Effect)
                    / Math.Sqrt(noise.ErrorVariance(size.Effect)),
            }
        );
        var weakest = sizes.Where(size => size.IsSignal).Min(size => size.Effect);
        var shrink = Math.Min(1, DecisiveEffect / weakest);
        ValuesToSettle = Math.Pow(DecisiveEffect / weakest, 2);

        // The odds must rise without end, so no null is planned for as quite as large as the largest signal.
        var mostBias = Math.Min(sizes.Max(size => size.Effect), DecisiveEffect / shrink) * (1 - (1.0 / EffectsPerLog));
        kinds =
        [
            .. from size in sizes
            where size.Weight > 0
            let effect = Math.Clamp(
                shrink
                    * (
                        size.IsSignal || size.IsSmall
                            ? size.Effect
                            : Math.Min(size.Effect, size.IsBias ? mostBias : weakest / 2)
                    ),
                -DecisiveEffect,
                DecisiveEffect
            )
            group size with
            {
                Effect = effect,
            } by (
                size.IsSignal,
                size.IsSmall,
                Math.Round(EffectsPerLog * Math.Asinh(effect / (shrink * weakest)))
            ) into bin
            let weight = bin.Sum(size => size.Weight)
            select bin.First() with
            {
                Effect = bin.Sum(size => size.Weight * size.Effect) / weight,
                Weight = weight,
            },
        ];
        logWeights = Array.ConvertAll(kinds, kind => Math.Log(kind.Weight));
        lowest = Math.Log(state.Model.SignalShare()) - PolicyState.FarLogOdds;
        step = (PolicyState.FarLogOdds - lowest) / (Points - 1);
        RepeatCorrelation = StageCovariance.UsualRepeatCorrelation(noise);
        Leanings = [.. Enumerable.Range(0, Points).Select(point => SpecialFunctions.Logistic(LogOdds(point)))];
    }

    /// <summary>At each point, the share of the stake that is the chance of a signal.</summary>
    public double[] Leanings { get; }

    public double RepeatCorrelation { get; }

    /// <summary>The values after which even the weakest signal is plain.</summary>
    public double ValuesToSettle { get; }

    /// <summary>Where these odds lie among the points.</summary>
    public double PlaceOf(double nullLogOdds) => Math.Clamp((-nullLogOdds - lowest) / step, 0, Points - 1);

    /// <summary>The <see cref="Chances.Stake"/> at each point of a rung.</summary>
    public double[] Stakes(int rung) => RungAt(rung).Stakes;

    /// <summary>The chance of reaching each point of a higher rung.</summary>
    public float[] Move(int from, int to, int point)
    {
        if (!moves.TryGetValue((from, to), out var byPoint))
        {
            moves[(from, to)] = byPoint = new float[Points][];
        }

        return byPoint[point] ??= Chances(from, to, point);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Below(double z)
    {
        var place = (double.ClampNative(z, -DecisiveEffect, DecisiveEffect) + DecisiveEffect) * Points;
        var at = double.ConvertToIntegerNative<int>(place);
        return Gaussian[at] + ((place - at) * (Gaussian[at + 1] - Gaussian[at]));
    }

    private double LogOdds(double point) => lowest + (point * step);

    private Rung RungAt(int rung)
    {
        if (rungs[rung] is { } known)
        {
            return known;
        }

        var found = new Rung(new double[Points], new double[Points], new double[Points]);
        var posterior = new double[kinds.Length];
        var sum = 0.0;
        for (var point = 0; point < Points; point++)
        {
            found.Sums[point] = sum = SumAt(LogOdds(point), Score.Rungs[rung], sum, posterior);
            found.Stakes[point] = posterior.Where((_, k) => !kinds[k].IsSmall).Sum() / posterior.Sum();
            found.Edges[Math.Max(0, point - 1)] = (found.Sums[Math.Max(0, point - 1)] + sum) / 2;
        }

        return rungs[rung] = found;
    }

    /// <summary>Writes each kind's chance, up to a factor, given the sum of so many values.</summary>
    private void Posterior(double sum, double values, Span<double> chances)
    {
        for (var k = 0; k < kinds.Length; k++)
        {
            chances[k] = logWeights[k] + (kinds[k].Effect * (sum - (values * kinds[k].Effect / 2)));
        }

        ValueLaw.Exponentiate(chances);
    }

    /// <summary>
    /// The sum of so many values that gives these log odds, by Newton's method within a bracket. They rise with it, but
    /// hardly where nulls' lasting deviations reach.
    /// </summary>
    private double SumAt(double logOdds, double values, double sum, double[] posterior)
    {
        var low = double.NegativeInfinity;
        var high = double.PositiveInfinity;
        for (var round = 0; round < Points; round++)
        {
            Posterior(sum, values, posterior);
            var signals = (Chance: 0.0, Effects: 0.0);
            var nulls = (Chance: 0.0, Effects: 0.0);
            for (var k = 0; k < kinds.Length; k++)
            {
                ref var side = ref kinds[k].IsSignal ? ref signals : ref nulls;
                var chance = kinds[k].IsSmall ? 0 : posterior[k];
                side = (side.Chance + chance, side.Effects + (chance * kinds[k].Effect));
            }

            var excess = Math.Log(signals.Chance / nulls.Chance) - logOdds;
            if (Math.Abs(excess) < Tolerances.NegligibleChance)
            {
                break;
            }

            (low, high) = excess > 0 ? (low, sum) : (sum, high);
            var slope = (signals.Effects / signals.Chance) - (nulls.Effects / nulls.Chance);
            var longest = DecisiveEffect + Math.Abs(sum);
            sum -= Math.Clamp(excess / Math.Max(slope, Tolerances.Rounding), -longest, longest);
            sum = sum > low && sum < high ? sum : (low + high) / 2;
        }

        return sum;
    }

    private float[] Chances(int from, int to, int point)
    {
        var sum = RungAt(from).Sums[point];
        var edges = RungAt(to).Edges;
        var gained = Score.Rungs[to] - Score.Rungs[from];
        var perSd = 1 / Math.Sqrt(gained);
        var posterior = new double[kinds.Length];
        Posterior(sum, Score.Rungs[from], posterior);
        var least =
            Tolerances.NegligibleChance
            * posterior.Sum()
            * Stakes(from)[point]
            * Math.Min(Leanings[point], 1 - Leanings[point]);
        var below = new double[Points];
        for (var k = 0; k < kinds.Length; k++)
        {
            if (posterior[k] < least)
            {
                continue;
            }

            var centre = sum + (gained * kinds[k].Effect);
            var chance = posterior[k];
            for (var edge = 0; edge < Points - 1; edge++)
            {
                below[edge] += chance * Below((edges[edge] - centre) * perSd);
            }

            below[^1] += posterior[k];
        }

        var chances = new float[Points];
        for (var at = 0; at < Points; at++)
        {
            chances[at] = (float)((below[at] - (at == 0 ? 0 : below[at - 1])) / below[^1]);
        }

        return chances;
    }

    /// <summary>At each point, the sum of the values, the sum at which the next point begins, and the stake.</summary>
    private sealed record Rung(double[] Sums, double[] Edges, double[] Stakes);
}
