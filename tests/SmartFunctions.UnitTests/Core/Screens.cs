using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

/// <summary>The value of a unit in a stage.</summary>
internal delegate double Measure(int unit, int stage, Random random);

/// <summary>Runs library screens on seeded values.</summary>
internal static class Screens
{
    /// <summary>One unit in 25 is a signal.</summary>
    public static double Effect(int unit) => unit % 25 == 0 ? 3 : 0;

    public static void AssertWarns(string code, Screen<int> screen) =>
        Assert.Contains(code, screen.Warnings.Select(warning => warning.Code));

    public static Screen<int> Run(
        int units,
        ScreenSettings settings,
        Measure measure,
        Action<IReadOnlyList<int>>? asked = null,
        bool force = false
    )
    {
        var screen = new Screen<int>(Enumerable.Range(0, units), settings);
        var random = Draws.From(1);
        while (!screen.IsComplete)
        {
            asked?.Invoke(screen.Ask());
            screen.Tell(
                screen.Ask().Select(unit => new Measurement<int>(unit, measure(unit, screen.Stages + 1, random))),
                force
            );
        }

        return screen;
    }
}
