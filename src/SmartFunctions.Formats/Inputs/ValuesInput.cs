using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Inputs;

/// <summary>Rows of unit, value and perhaps a standard error.</summary>
internal sealed class ValuesInput(ColumnNames names) : Input
{
    public override bool Splits => true;

    public override Outline Examine(InputFile file)
    {
        using var table = Table.Open(file, names.Unit, names.Value);
        return new Outline(table.Groups, table.KnowsRows, table.DeclaresText(Locate(table).Unit));
    }

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        foreach (var (file, groups) in slices)
        {
            using var table = Table.Open(file, names.Unit, names.Value);
            var (unit, numbers) = Locate(table);
            foreach (var batch in table.Read([unit], numbers, groups))
            {
                CheckIds(file, batch, batch.Ids[0]);
                var rows = new Rows(batch.Ids[0], batch.Numbers[0], batch.Numbers.ElementAtOrDefault(1) ?? []);
                CheckNumbers(file, batch, rows);
                yield return rows;
            }
        }
    }

    private (int Unit, int[] Numbers) Locate(Table table)
    {
        var unit = table.Require(names.Unit, "unit");
        var value = table.Require(names.Value, "value");
        var error = names.Se == new ColumnNames().Se ? table.Find(names.Se) : table.Require(names.Se, "se");
        return (unit, error < 0 ? [value] : [value, error]);
    }

    private static void CheckNumbers(InputFile file, Batch batch, Rows rows)
    {
        for (var row = 0; row < rows.Count; row++)
        {
            if (double.IsInfinity(rows.Values[row]))
            {
                throw file.Refuse(
                    $"{batch.Place(row)}: the value of unit {Table.Quote(rows.Ids[row])} is infinite. Leave it empty if it is missing."
                );
            }

            if (
                rows.Errors.Length > 0
                && !double.IsNaN(rows.Values[row])
                && rows.Errors[row] is var error and not (> 0 and < double.PositiveInfinity)
            )
            {
                var fault =
                    double.IsNaN(error) ? "missing"
                    : error == 0 ? "zero"
                    : error < 0 ? "negative"
                    : "infinite";
                throw file.Refuse(
                    $"{batch.Place(row)}: the standard error (se) of unit {Table.Quote(rows.Ids[row])} is {fault}. It must be positive and finite; leave the value empty to skip the row."
                );
            }
        }
    }
}
