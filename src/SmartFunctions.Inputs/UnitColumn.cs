using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs;

/// <summary>The column that names a table's rows.</summary>
internal static class UnitColumn
{
    /// <summary>The column of ids. Where none has the usual name, it is that of the row names.</summary>
    public static int Find(Table table, string name) =>
        table.Find(name) < 0
        && (name == CommonSettings.Unit.Default || name == RowNames.Column)
        && RowNames.Find(table) is >= 0 and var rowNames
            ? table.Remark(rowNames, "as unit, being the row names")
            : table.Require(name, "unit");

    /// <summary>
    /// Refuses row names that only count the rows, and so would name other units in the next file. A filter leaves
    /// gaps in them, but none passes the number of units that were asked for.
    /// </summary>
    public static void CheckRowNames(Table table, string name, Ids ids, long asked = 0)
    {
        bool CountRows() =>
            RowNames.AreRowNumbers(Array.ConvertAll(ids.Keys, key => (double)key))
            || (ids.Count > 2 && ids.Text.Length == 0 && Array.TrueForAll(ids.Keys, key => key >= 0 && key <= asked));
        if (name != RowNames.Column && table.Find(name) < 0 && CountRows())
        {
            throw table.File.Refuse(
                $"there is no column '{name}', and the row names only count the rows. Name the column of ids in the setting columns.unit, or set that to {RowNames.Column}."
            );
        }
    }
}
