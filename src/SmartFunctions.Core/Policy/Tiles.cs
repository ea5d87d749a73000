using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>Units that are paid for together, such as the cells of a telescope's tile.</summary>
internal static class Tiles
{
    /// <summary>Keeps apparent nulls active, in place, wherever their tile is measured again anyway.</summary>
    public static void KeepTogether(UnitHistories units, int perTile)
    {
        if (perTile == 1)
        {
            return;
        }

        var open = units.Where(Decision.Active, Decision.Active).Select(unit => units.Keys[unit] / perTile).ToHashSet();
        foreach (
            var unit in units
                .Where(Decision.Null, Decision.Null)
                .Where(unit => open.Contains(units.Keys[unit] / perTile))
        )
        {
            units.Decisions[unit] = Decision.Active;
        }
    }
}
