using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Plates;

/// <summary>Looks for the roles and the compounds of a table of wells in the columns whose names say nothing.</summary>
internal sealed class MapColumns
{
    /// <summary>Each column is a reading of the file, and a map has few. Wider tables are of readouts.</summary>
    private const int MostColumns = 32;

    private readonly Table table;
    private readonly (int Column, string[] Cells)[] unknown;

    /// <param name="table">The table, which is not read on.</param>
    /// <param name="known">The columns that are used.</param>
    public MapColumns(Table table, int[] known)
    {
        this.table = table;
        var others = Enumerable.Range(0, table.Columns.Count).Except(known).Take(MostColumns);
        unknown = [.. others.Select(column => (column, CellsOf(column)))];
    }

    /// <summary>Whether any is of numbers, and so may be a readout.</summary>
    public bool HoldReadings() =>
        ColumnProbe
            .Numbers(table, unknown.Select(column => column.Column))
            .Any(probe => probe.Numbers?.Any(double.IsFinite) == true);

    /// <summary>The only column in which every cell is a role and some are controls, or −1.</summary>
    public int FindRoles()
    {
        static bool AreRoles(string[] cells) =>
            Filled(cells).Distinct().Select(Roles.Parse).ToArray() is var roles
            && !roles.Contains(null)
            && roles.Any(IsControl);
        return Array.FindAll(unknown, column => AreRoles(column.Cells) && !column.Cells.Contains("")) is [var only]
            ? table.Remark(only.Column, "as role, being the only column of roles")
            : -1;
    }

    /// <summary>
    /// Objects to a column that may hold the roles: it names controls, or it sets the wells without a compound apart.
    /// </summary>
    public void CheckForRoles(int compound)
    {
        var compounds = compound < 0 ? [] : CellsOf(compound);
        if (Array.Exists(compounds, NamesControl))
        {
            return;
        }

        bool SetsApart(string[] cells)
        {
            var byCompound = cells.Zip(compounds).ToLookup(well => well.Second.Length > 0, well => well.First);
            return Filled(byCompound[false]).Distinct().ToArray() is [_, ..] own
                && !own.Intersect(byCompound[true]).Any()
                && !AreNames([.. byCompound[false]])
                && own.Any(cell => Roles.Parse(cell) != WellRole.Unused && cell.Any(char.IsLetter));
        }

        foreach (
            var (column, _) in unknown
                .Where(column => column.Cells.Distinct().Any(NamesControl) || SetsApart(column.Cells))
                .Take(1)
        )
        {
            table.File.Raise(
                Concern.UnusedData,
                $"it has no column of roles, and {Table.Quote(table.Columns[column])} seems to mark controls, which",
                $"would not be used. Name it in the setting columns.role, and write sample, neg, pos or empty in it.",
                $"If it holds the compounds, name it in columns.unit."
            );
        }
    }

    /// <summary>
    /// Objects to a column that may hold the compounds, which would then be known only by their places.
    /// </summary>
    public void CheckForCompounds()
    {
        foreach (var (column, _) in unknown.Where(column => AreNames(column.Cells)).Take(1))
        {
            table.File.Raise(
                Concern.UnusedData,
                $"it has no column of compounds, and {Table.Quote(table.Columns[column])} seems to name them. Each",
                $"sample would be known only by its place. Name that column in the setting columns.unit."
            );
        }
    }

    private static IEnumerable<string> Filled(IEnumerable<string> cells) => cells.Where(cell => cell.Length > 0);

    private static bool IsControl(WellRole? role) => role is WellRole.Negative or WellRole.Positive;

    /// <summary>
    /// Readers add a letter or a number, as in "Negative control N". A compound such as PC12 is no role.
    /// </summary>
    private static bool NamesControl(string cell) =>
        cell.Split(' ', '_', '-')[0] is var word && !word.Any(char.IsDigit) && IsControl(Roles.Parse(word));

    /// <summary>Names are many, as doses and notes are not, and are neither measures nor wells.</summary>
    private static bool AreNames(string[] cells)
    {
        string[] distinct = [.. Filled(cells).Distinct()];
        var wells = new WellNames(distinct);
        return distinct.Length > PlateReader.MostRows / 2
            && !distinct.All(cell => wells.Parse(cell) is not null)
            && distinct.Any(cell => cell.Any(char.IsLetter) || (cell.All(char.IsDigit) && cell.Length > 4));
    }

    private string[] CellsOf(int column)
    {
        try
        {
            using var again = Table.Open(table.File.Again(), table.ParseOptions, table.Expected);
            return again.Read([column], []).FirstOrDefault()?.Ids[0].Names() ?? [];
        }
        catch (InputException)
        {
            // Dates, lists and long notes cannot be read as ids, and are neither roles nor compounds.
            return [];
        }
    }
}
