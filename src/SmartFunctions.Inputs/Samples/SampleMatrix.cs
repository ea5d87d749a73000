using System.Globalization;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples;

/// <summary>A sample's value in each row of a <see cref="SampleMatrix"/>, or NaN.</summary>
internal sealed record Sample(InputFile File, string Name, bool IsTreated, double[] Values);

/// <summary>
/// A stage's files as one table. They may share it out by rows or by samples. Rows and samples are put in an order of
/// their own, so that nothing depends on how they came.
/// </summary>
/// <param name="Units">The units.</param>
/// <param name="Starts">Each unit's first row, and one past the last row.</param>
/// <param name="Roles">Each unit's role.</param>
/// <param name="Samples">The samples that have any value, in order of name.</param>
internal sealed record SampleMatrix(Ids Units, int[] Starts, Role[] Roles, Sample[] Samples)
{
    private static readonly StringComparer Natural = StringComparer.Create(
        CultureInfo.InvariantCulture,
        CompareOptions.NumericOrdering
    );

    /// <summary>Each row's own id.</summary>
    public required Ids Features { get; init; }

    public bool IsMaxQuant { get; init; }

    public int Rows => Starts[^1];

    /// <summary>
    /// A cell has been seen to take 16 times its size: as it was read, in the matrix, and in its fits.
    /// </summary>
    private static int RowBytes(int samples) =>
        Limits.SampleRowBytes + (16 * sizeof(double) * Math.Max(0, samples - 2));

    public static SampleMatrix Read(IReadOnlyList<InputFile> files, InputSettings settings)
    {
        var parts = new List<(SampleTable Table, SampleRows[] Rows)>();
        foreach (var file in files)
        {
            using var table = new SampleTable(file, settings);
            var batches = new List<SampleRows>();
            foreach (var batch in table.Read())
            {
                batches.Add(batch);
                Input.CheckConvertedRows(
                    file,
                    batches.Sum(each => (long)each.Units.Count),
                    RowBytes(table.Samples.Length)
                );
            }

            parts.Add((table, [.. batches]));
        }

        CheckGroups(parts.ConvertAll(part => part.Table), settings);
        var places = parts.ConvertAll(part => PlacesOf(part.Table, part.Rows));
        var all = places.SelectMany(file => file).DistinctBy(row => row.Key).OrderBy(row => row.Key).ToArray();
        Input.CheckConvertedRows(
            files[0],
            all.Length,
            RowBytes(parts.SelectMany(part => part.Table.Samples).DistinctBy(column => column.Name).Count())
        );
        var rowOf = all.Index().ToDictionary(row => row.Item.Key, row => row.Index);
        var samples = new Dictionary<string, Sample>();
        foreach (var ((table, _), rows) in parts.Zip(places))
        {
            foreach (var (at, column) in table.Samples.Index())
            {
                samples.TryAdd(
                    column.Name,
                    new(table.File, column.Name, column.IsTreated, Array.ConvertAll(all, _ => double.NaN))
                );
                Fill(
                    samples[column.Name],
                    table.File,
                    rows.Select(row => (row, rowOf[row.Key], row.Batch.Values[at][row.Index]))
                );
            }
        }

        parts.ForEach(part => Array.ForEach(part.Rows, rows => Enter(part.Table.File, rows)));
        int[] starts =
        [
            .. Enumerable.Range(0, all.Length).Where(row => row == 0 || all[row].Key.Unit != all[row - 1].Key.Unit),
        ];
        return new(
            Ids.Of(starts.Select(row => all[row].Unit)),
            [.. starts, all.Length],
            [.. places.SelectMany(file => file).GroupBy(row => row.Key.Unit).OrderBy(unit => unit.Key).Select(RoleOf)],
            [
                .. samples
                    .Values.Where(sample => !sample.Values.All(double.IsNaN))
                    .OrderBy(sample => sample.Name, Natural),
            ]
        )
        {
            Features = Ids.Of(all.Select(row => row.Batch.Features[row.Index])),
            IsMaxQuant = parts.Exists(part => part.Table.IsMaxQuant),
        };
    }

    public IEnumerable<int> RowsOf(int unit) => Enumerable.Range(Starts[unit], Starts[unit + 1] - Starts[unit]);

    private static void Enter(InputFile file, SampleRows rows)
    {
        int[] empty =
        [
            .. Enumerable.Range(0, rows.Units.Count).Where(row => rows.Values.All(column => double.IsNaN(column[row]))),
        ];
        file.Account.Use(rows.Units.Count - empty.Length);
        file.Account.Leave(empty.Length, "no value in any sample", () => Table.Quote(rows.Features[empty[0]]));
    }

    /// <summary>Later stages bring other samples, so only stage 1 must have a column for every name.</summary>
    private static void CheckGroups(List<SampleTable> tables, InputSettings settings)
    {
        var groups = new SampleGroups(settings);
        var fitted = tables.SelectMany(table => table.Samples).SelectMany(sample => sample.Patterns).ToHashSet();
        foreach (
            var (name, patterns) in ((string, string[])[])[("control", groups.Control), ("treated", groups.Treated)]
        )
        {
            string[] idle = [.. patterns.Except(fitted)];
            if (idle.Length > 0 && (!settings.HasUnits || !patterns.Any(fitted.Contains)))
            {
                var columns = tables
                    .SelectMany(table => table.Columns)
                    .Distinct()
                    .Take(30)
                    .Select(column => Table.Quote(column));
                throw tables[0]
                    .File.Refuse(
                        $"{Table.Quote(idle[0])} in {name} matches no column. The columns are: {string.Join(", ", columns)}."
                    );
            }
        }

        if (tables.Find(table => table.Samples.Length == 0) is { } idleFile)
        {
            throw idleFile.File.Refuse(
                $"none of its columns, such as {Table.Quote(idleFile.Columns.LastOrDefault())}, is in control or treated."
            );
        }
    }

    /// <summary>Where only the unit names a row, its rows in one file are told apart by their order.</summary>
    private static Place[] PlacesOf(SampleTable table, SampleRows[] batches)
    {
        var seen = new Dictionary<(long, long), int>();
        var places = new List<Place>();
        foreach (var batch in batches)
        {
            for (var row = 0; row < batch.Units.Count; row++)
            {
                var name = (Unit: batch.Units.Keys[row], Feature: batch.Features.Keys[row]);
                var earlier = seen.GetValueOrDefault(name);
                seen[name] = earlier + 1;
                if (earlier > 0 && !table.MayRepeatUnits)
                {
                    throw table.File.Refuse(
                        $"{batch.Place(row)}: {Table.Quote(batch.Units[row])} occurs twice. If rows of one id are guides or peptides of one unit, name that column in the setting columns.unit."
                    );
                }

                places.Add(new Place((name.Unit, name.Feature, earlier), table.File, batch, row));
            }
        }

        return [.. places];
    }

    private static void Fill(Sample sample, InputFile file, IEnumerable<(Place Place, int Row, double Value)> cells)
    {
        foreach (var (place, row, value) in cells.Where(cell => !double.IsNaN(cell.Value)))
        {
            var fault =
                double.IsInfinity(value) ? "is infinite. Leave it empty if it is missing"
                : !double.IsNaN(sample.Values[row]) ? "comes twice. Give each sample a name of its own"
                : null;
            sample.Values[row] = fault is null
                ? value
                : throw file.Refuse(
                    $"{place.Batch.Place(place.Index)}: the value of {Table.Quote(place.Unit)} in sample {Table.Quote(sample.Name)} {fault}."
                );
        }
    }

    private static Role RoleOf(IEnumerable<Place> rows) =>
        rows.FirstOrDefault(row => row.Role != rows.First().Role) is { } other
            ? throw other.File.Refuse(
                $"{other.Batch.Place(other.Index)}: unit {Table.Quote(other.Unit)} has two roles. Give all its rows the same."
            )
            : rows.First().Role;

    /// <summary>A row of a file, and the key of its row in the matrix.</summary>
    private sealed record Place((long Unit, long Feature, int Earlier) Key, InputFile File, SampleRows Batch, int Index)
    {
        public string Unit => Batch.Units[Index];

        public Role Role => Batch.Roles.ElementAtOrDefault(Index);
    }
}
