using System.Globalization;
using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Procedures;

/// <summary>The methods that a study can run, by name.</summary>
internal static class Procedure
{
    public const string Names =
        "adaptive, learned, paper, oracle, sprt, sprt-oracle, ds:STAGES, sst:STEPS, hunt, bh:REPEATS, optimal, limit";

    /// <summary>The method, or null when it needs a prior and the scenario has no signal.</summary>
    public static Func<World, Tally>? Named(string name, Scenario scenario)
    {
        var given = scenario.Settings with { Method = Method.Adaptive, Noise = Noise.Gaussian, Prior = null };
        var paper = given with { Method = Method.Paper, MaxRepeats = 1, StagePrice = 0 };
        var oracle = paper with { Method = Method.Oracle, Prior = scenario.Truth, Null = scenario.Null };
        var parts = name.Split(':');
        int Count(int usual) =>
            parts.Length == 1 ? usual
            : int.TryParse(parts[1], CultureInfo.InvariantCulture, out var count) && count is >= 1 and <= 100 ? count
            : throw new InputException($"the number in method '{name}' must be from 1 to 100.");
        return parts[0] switch
        {
            "oracle" or "sprt-oracle" when scenario.Truth.Pi == 0 => null,
            "adaptive" => world => Smart.Run(world, given),
            "learned" => world => Smart.Run(world, given with { Noise = Noise.Learned }),
            "paper" => world => Smart.Run(world, paper),
            "oracle" => world => Smart.Run(world, oracle),
            "sprt" => world => ParallelSprt.Run(world, paper),
            "sprt-oracle" => world => ParallelSprt.Run(world, oracle),
            "ds" when Count(10) is var stages => world => Distillation.Run(world, stages, repeats: 1),
            "sst" when Count(10) is var steps => world => Distillation.Run(world, steps, repeats: 2),
            "hunt" => world => BenjaminiHochberg.Run(world, repeats: 2),
            "bh" when Count(1) is var repeats => world => BenjaminiHochberg.Run(world, repeats),
            _ => throw new InputException($"unknown method '{name}'. The methods are: {Names}."),
        };
    }
}
