using SmartFunctions.Core;
using SmartFunctions.Core.Stages;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Procedures;

/// <summary>The engine itself, run to its end on a simulated world.</summary>
internal static class Smart
{
    public static MemoryScreen Start(World world, ScreenSettings settings) =>
        new(settings, Array.ConvertAll(world.AllUnits(), unit => (long)unit), check: false);

    public static Tally Run(World world, ScreenSettings settings, Action<ScreenState>? stageClosed = null)
    {
        var screen = Start(world, settings);
        while (!screen.State.IsComplete())
        {
            var active = screen.Active();
            var (values, errors) = world.Measure(active);
            screen.Tell(active, values, errors);
            stageClosed?.Invoke(screen.State);
        }

        return Tally.Of(
            world,
            Array.FindAll(world.AllUnits(), unit => screen.Decisions[unit] == Decision.Signal),
            screen.State.Stage
        );
    }
}
