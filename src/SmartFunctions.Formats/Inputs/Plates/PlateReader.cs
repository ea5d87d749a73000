using System.Globalization;
using System.Text.RegularExpressions;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Inputs.Plates;

/// <summary>Reads rows of plate, well, role, value and perhaps a compound id.</summary>
internal sealed partial class PlateReader(InputSettings settings)
{
    public const int MostRows = 64,
        MostColumns = 96;

    private static readonly string[] UsualIds = ["compound", "compound_id", "compound id"];

    public Table Open(InputFile file) =>
        Table.Open(
            file,
            settings.Spelling(),
            settings.Columns.Plate,
            settings.Columns.Well,
            settings.Columns.Role,
            settings.Columns.Value
        );

    /// <summary>The positions of the plate, well, role and any compound columns, and of the value.</summary>
    public (int[] Ids, int Value) Locate(Table table)
    {
        var names = settings.Columns;
        int[] ids =
        [
            table.Require(names.Plate, "plate"),
            table.Require(names.Well, "well"),
            table.Require(names.Role, "role"),
        ];
        var compound =
            names.Unit == new ColumnNames().Unit
                ? UsualIds.Prepend(names.Unit).Select(table.Find).FirstOrDefault(column => column >= 0, -1)
                : table.Require(names.Unit, "unit");
        return (compound < 0 ? ids : [.. ids, compound], table.Require(names.Value, "value"));
    }

    public (string Plate, Well Well) Parse(InputFile file, Batch batch, int row)
    {
        var plate = batch.Ids[0][row];
        var name = batch.Ids[1][row];
        var role = batch.Ids[2][row];
        var value = batch.Numbers[0][row];
        var match = WellName().Match(name);
        var letters = match
            .Groups[1]
            .Value.ToUpperInvariant()
            .Aggregate(0, (sum, letter) => (26 * sum) + letter - 'A' + 1);
        var number = match.Success ? int.Parse(match.Groups[2].ValueSpan, CultureInfo.InvariantCulture) : 0;
        var fault =
            letters is < 1 or > MostRows || number is < 1 or > MostColumns
                ? $"{Table.Quote(name)} is not a well such as A01."
            : RoleOf(role) is null
                ? $"{Table.Quote(role)} is not a role. Use sample, neg, pos, or empty for a well to ignore."
            : RoleOf(role) == WellRole.Unused ? null
            : double.IsInfinity(value) ? "the value is infinite. Leave it empty if it is missing."
            : settings.Log && value <= 0
                ? "the value is not positive, so it has no logarithm. Leave it empty, or turn the setting log off."
            : null;
        if (fault is not null)
        {
            throw file.Refuse($"{batch.Place(row)}: {fault}");
        }

        var id = batch.Ids.ElementAtOrDefault(3)?[row] is { Length: > 0 } compound
            ? compound
            : $"{plate}:{Well.NameOf(letters - 1, number - 1)}";
        return (
            plate,
            new Well(letters - 1, number - 1, RoleOf(role)!.Value, id, settings.Log ? Math.Log2(value) : value)
        );
    }

    private static WellRole? RoleOf(string role) =>
        string.Concat(role.Where(char.IsLetter)).ToUpperInvariant() switch
        {
            "SAMPLE" or "COMPOUND" or "TEST" or "LIBRARY" => WellRole.Sample,
            "NEG" or "NEGATIVE" or "NEGCONTROL" or "NEGCTRL" or "NEGATIVECONTROL" or "NC" or "DMSO" or "VEHICLE" =>
                WellRole.Negative,
            "POS" or "POSITIVE" or "POSCONTROL" or "POSCTRL" or "POSITIVECONTROL" or "PC" => WellRole.Positive,
            "EMPTY" or "BLANK" or "OTHER" or "UNUSED" => WellRole.Unused,
            _ => null,
        };

    [GeneratedRegex("^([A-Za-z]{1,2})[ -]?([0-9]{1,3})$")]
    private static partial Regex WellName();
}
