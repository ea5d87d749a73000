using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Procedures;

/// <summary>
/// Each stage keeps the units that read above the null's median, and the survivors are the discoveries. One value a
/// stage is distilled sensing (Haupt, Castro and Nowak 2011), and the sum of two is sequential thresholding (Malloy and
/// Nowak 2014). Both look on one side only.
/// </summary>
internal static class Distillation
{
    public static Tally Run(World world, int stages, int repeats)
    {
        var active = world.AllUnits();
        var side = world.Scenario.Settings.Direction == Direction.Down ? -1 : 1;
        for (var stage = 0; stage < stages; stage++)
        {
            var z = BenjaminiHochberg.PooledZ(world, active, repeats);
            active = [.. active.Where((_, at) => side * z[at] >= 0)];
        }

        return Tally.Of(world, active, stages);
    }
}
