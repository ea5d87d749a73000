using System.CommandLine;
using SmartFunctions.Core;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Cli.Commands;

/// <summary>The flags that describe simulated units.</summary>
internal sealed class TruthFlags
{
    private readonly Option<string> units = new("--units", "--p", "-p")
    {
        Description = "Number of units",
        HelpName = "integer",
    };
    private readonly Option<string> pi = new("--pi")
    {
        Description = "Share of units that are signals",
        HelpName = "number",
    };
    private readonly Option<string> effect = new("--effect", "--mu")
    {
        Description = "Their effect in null standard deviations: 3, a list such as -2.5,2.5, or a range such as 2..4",
        HelpName = "effects",
    };

    public IEnumerable<Symbol> Symbols => [units, pi, effect];

    /// <summary>
    /// Simulated values are in null standard deviations, so a known null is N(0, 1) whatever it is in the user's units.
    /// </summary>
    public static ScreenSettings OnStandardScale(ScreenSettings settings) =>
        settings.MinDifference is not null
            ? throw new InputException(
                "simulated effects are in standard deviations. Give --min-effect in place of --min-difference."
            )
        : settings.Null is null ? settings
        : settings with { Null = Scenario.Standard };

    public bool HasGuess(ParseResult parsed) => parsed.GetValue(pi) is not null || parsed.GetValue(effect) is not null;

    public long? Units(ParseResult parsed, long most) => Values(parsed).Integer(units.Name, 10, most);

    public Prior Prior(ParseResult parsed, ScreenSettings settings)
    {
        var values = Values(parsed);
        var share = values.Number(pi.Name) is >= 0 and < 1 and var given
            ? given
            : throw new InputException("give the share of signals, from 0 to under 1, with --pi.");
        var effects = values.Numbers(effect.Name) ?? (share == 0 ? [1] : []);
        effects =
            effects is [var low, var high] && parsed.GetValue(effect)!.Contains("..", StringComparison.Ordinal)
                ? Scenario.Uniform(low, high)
                : effects;
        effects =
            settings.Direction == Direction.Down && effects.All(size => size > 0)
                ? Array.ConvertAll(effects, size => -size)
                : effects;
        return effects.Length == 0 || effects.Any(size => Math.Abs(size) is < 0.001 or > 100)
                ? throw new InputException(
                    "give the signals' effect, from 0.001 to 100 null standard deviations, with --effect."
                )
            : !effects.All(settings.Allows)
                ? throw new InputException("--effect has an effect on the side that --direction excludes.")
            : new Prior(share, effects);
    }

    private SettingValues Values(ParseResult parsed) =>
        new(
            new[] { units, pi, effect }.Select(flag =>
                (flag.Name, parsed.GetValue(flag)?.Replace("..", ",", StringComparison.Ordinal))
            )
        );
}
