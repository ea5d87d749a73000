using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Studies.Simulation;

/// <summary>Seeded random numbers that are the same on every platform.</summary>
internal static class Draws
{
    /// <summary>A generator for each list of numbers, unrelated to that of any other list.</summary>
    public static Random From(params long[] seeds) =>
        new Xoshiro256StarStar(
            (int)seeds.Aggregate(0UL, (hash, seed) => UnitHash.Of(unchecked((long)hash + seed))),
            threadSafe: false
        );

    public static T OneOf<T>(this Random random, params T[] choices) => choices[random.Next(choices.Length)];

    public static double Gaussian(this Random random) => Normal.Sample(random, 0, 1);
}
