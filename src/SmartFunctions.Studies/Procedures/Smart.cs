using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Procedures;

/// <summary>The engine itself, run to its end on a simulated world.</summary>
internal static class Smart
{
    /// <summary>Simulated values are each stage's own, even where the real ones would come as running totals.</summary>
    public static MemoryScreen Start(World world, ScreenSettings settings) =>
        settings.Rolling
            ? throw new InputException("a simulated screen has all its units from the start. Leave rolling out.")
            : new(
                Recipe.For(settings with { HasRunningTotals = false }) with
                {
                    ChecksModel = false,
                },
                Array.ConvertAll(world.AllUnits(), unit => (long)unit)
            );

    public static Tally Run(World world, ScreenSettings settings, Action<ScreenState>? stageClosed = null)
    {
        var screen = Start(world, settings);
        if (world.Scenario.Controls is > 0 and var controls && settings.Method == Method.Adaptive)
        {
            screen.Assign(Array.ConvertAll(world.AllUnits(), unit => unit < controls ? Role.Negative : Role.Sample));
        }

        while (!screen.State.IsComplete())
        {
            int[] active = [.. screen.Active().Zip(screen.Repeats(), Enumerable.Repeat).SelectMany(rows => rows)];
            var (values, errors) = world.Measure(active);
            screen.Tell(
                active,
                values,
                errors,
                world.BatchesOf(active),
                screen.State.Stage == 0 && settings.Method == Method.Adaptive ? world.Covariates : null
            );
            stageClosed?.Invoke(screen.State);
        }

        return Tally.Of(
            world,
            Array.FindAll(world.AllUnits(), unit => screen.Decisions[unit] == Decision.Signal),
            screen.State.Stage
        );
    }
}
