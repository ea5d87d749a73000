using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>Some units of a screen in memory, and the stage that last changed them.</summary>
/// <param name="Stage">That stage.</param>
/// <param name="Positions">Each unit's position in the screen, in rising order.</param>
/// <param name="Histories">Their decisions and values.</param>
internal sealed record Cohort(int Stage, int[] Positions, UnitHistories Histories)
{
    /// <summary>The units of several cohorts as one.</summary>
    public static Cohort Merge(int stage, params IEnumerable<Cohort> cohorts)
    {
        Cohort[] parts = [.. cohorts.Where(part => part.Positions.Length > 0)];
        if (parts is [var only])
        {
            return only with { Stage = stage };
        }

        var positions = Arrays.Concat(parts, part => part.Positions);
        var order = Arrays.Counting(positions.Length);
        Array.Sort(positions, order);
        return new(
            stage,
            positions,
            UnitHistories.Concat(Array.ConvertAll(parts, part => part.Histories)).Select(order)
        );
    }

    public Cohort Select(int[] units) => new(Stage, Arrays.Select(Positions, units), Histories.Select(units));

    /// <summary>The units whose decision lies in this closed range.</summary>
    public Cohort Where(Decision first, Decision last) => Select(Histories.Where(first, last));

    /// <summary>The units whose position in the screen passes a test.</summary>
    public Cohort Where(Func<int, bool> isWanted) =>
        Select(Array.FindAll(Arrays.Counting(Positions.Length), unit => isWanted(Positions[unit])));
}
