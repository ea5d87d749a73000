using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Scoring;

/// <summary>
/// Remembers the scores of units with two values. Those rest on the values as <see cref="DensityRows"/> rounds them, so
/// a million units have only some ten thousand between them. One instance serves one thread.
/// </summary>
/// <param name="model">A model that <see cref="Suits"/>.</param>
/// <param name="valuesPerAsk">The values that come for each that is asked for.</param>
internal sealed class PairScores(Model model, double valuesPerAsk)
{
    /// <summary>Fewer units than this seldom share a pair.</summary>
    private const int FewestUnits = 20_000;

    /// <summary>A table reaches eight standard errors to each side.</summary>
    private const int Side = 16 * Tolerances.Steps;

    /// <summary>The shards of a stage share their tables. Any that are made at once hold the same scores.</summary>
    private static readonly ConditionalWeakTable<Model, ConcurrentDictionary<Weighing, int[]>> TablesByModel = [];

    private readonly ConcurrentDictionary<Weighing, int[]> tables = TablesByModel.GetOrCreateValue(model);
    private readonly NoiseShape noise = model.Noise;
    private Weighing last;
    private (double First, double Second) steps;
    private int[]? table;
    private int unshared;

    /// <summary>Units that have standard errors are each weighed in a way of their own.</summary>
    public static bool Suits(Model model, UnitHistories units) =>
        model is { SeparateValues: true, Noise: { ScaleVariance: > 0, Counted: null } }
        && units.Errors.Length == 0
        && units.Values.Length - units.Count >= FewestUnits;

    /// <summary>The place for a pair's score. It holds one over the score, so that zero means unknown.</summary>
    public ref int PlaceOf(ReadOnlySpan<Observation> pair)
    {
        Span<Observation> independent = [default, default];
        StageCovariance.Decorrelate(noise, pair, independent);
        var (first, second) = (independent[0], independent[1]);
        var weighing = new Weighing(first.Precision, second.Precision, second.Removed, pair[0].Stratum, valuesPerAsk);
        if (weighing != last)
        {
            Prepare(weighing);
        }

        var row = DensityRows.Whole(first.Value, steps.First) + (Side / 2);
        var column = DensityRows.Whole(second.Value, steps.Second) + (Side / 2);
        var isCensored = (first.Censoring | second.Censoring) != Censoring.None;
        if (table is not null && !isCensored && row is >= 0 and < Side && column is >= 0 and < Side)
        {
            return ref table[((int)row * Side) + (int)column];
        }

        unshared = 0;
        return ref unshared;
    }

    private void Prepare(Weighing weighing)
    {
        last = weighing;
        steps = (DensityRows.StepsPerUnit(weighing.First), DensityRows.StepsPerUnit(weighing.Second));
        if (!tables.TryGetValue(weighing, out table) && tables.Count < Tolerances.MostRemembered / (Side * Side / 2))
        {
            table = tables.GetOrAdd(weighing, _ => new int[Side * Side]);
        }
    }

    /// <summary>
    /// All that a pair's score depends on, apart from its two values. Nothing is removed from a first value.
    /// </summary>
    private readonly record struct Weighing(
        double First,
        double Second,
        double Removed,
        int Stratum,
        double ValuesPerAsk
    );
}
