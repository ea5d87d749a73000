using System.Globalization;
using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Presets;

/// <summary>The pieces from which the presets are made.</summary>
internal static class Cases
{
    public const int Units = 100_000;

    /// <summary>α = γ = 0.05, effects upward, and the null known to be N(0, 1).</summary>
    public static ScreenSettings Known { get; } = new() { Direction = Direction.Up, Null = Scenario.Standard };

    public static double[] TwoToFour { get; } = Scenario.Uniform(2, 4);

    public static IEnumerable<double> Steps(double first, double last, double step) =>
        Enumerable.Range(0, (int)Math.Round((last - first) / step) + 1).Select(i => Math.Round(first + (i * step), 6));

    public static string Text(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    public static IEnumerable<Case> OverEffects(
        string group,
        double pi,
        IEnumerable<double> effects,
        int units = Units
    ) =>
        effects.Select(effect => new Case(
            group,
            Text($"μ {effect}"),
            new(units, new(effect == 0 ? 0 : pi, [effect]), Known)
        ));

    public static IEnumerable<Case> OverShares(
        string group,
        IEnumerable<double> shares,
        double[] effects,
        int units = Units
    ) => shares.Select(pi => new Case(group, Text($"π {pi}"), new(units, new(pi, effects), Known)));

    public static IEnumerable<Case> Setting1() => OverEffects("Setting 1: π 0.01", 0.01, Steps(2, 4, 0.2));

    public static IEnumerable<Case> Setting2() => OverEffects("Setting 2: π 0.05", 0.05, Steps(2, 4, 0.2));

    public static IEnumerable<Case> Setting3() => OverShares("Setting 3: μ U(2,4)", Steps(0.05, 0.2, 0.01), TwoToFour);

    public static IEnumerable<Case> AllSettings() => [.. Setting1(), .. Setting2(), .. Setting3()];

    public static IEnumerable<Case> NoSignal(ScreenSettings settings, string group) =>
        ((int[])[100, 200, 500, 1000, 2000, 5000]).Select(units => new Case(
            group,
            Text($"p {units}"),
            new(units, new(0, [1]), settings)
        ));

    /// <summary>The same cases under other conditions, in groups of their own.</summary>
    public static IEnumerable<Case> Under(
        this IEnumerable<Case> cases,
        string conditions,
        Func<Scenario, Scenario> change
    ) => cases.Select(item => new Case($"{item.Group}, {conditions}", item.Label, change(item.Scenario)));

    public static Scenario BothSides(Scenario scenario) =>
        scenario with
        {
            Settings = scenario.Settings with { Direction = Direction.Both },
        };

    public static Scenario NullEstimated(Scenario scenario) =>
        scenario with
        {
            Settings = scenario.Settings with { Null = null },
        };
}
