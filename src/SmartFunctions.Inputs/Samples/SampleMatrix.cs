using System.Globalization;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Samples.Reading;

namespace SmartFunctions.Inputs.Samples;

/// <summary>A sample's value in each row of a <see cref="SampleMatrix"/>, or NaN.</summary>
internal sealed record Sample(InputFile File, string Name, bool IsTreated, double[] Values)
{
    /// <summary>Its row of the sample sheet, or one for each technical replicate that it pools.</summary>
    public SheetRow[] Entries { get; init; } = [];

    /// <summary>Set for a reference that an earlier stage has used already.</summary>
    public UsedSample? Earlier { get; init; }

    /// <summary>Its subject in the sheet. Case does not matter.</summary>
    public string? Subject => Entries.FirstOrDefault()?.Subject?.ToUpperInvariant();

    /// <summary>Its name in the sheet, or else its column's.</summary>
    public string Label => Entries is [var only] ? only.Name : Name;

    /// <summary>The technical replicates that it pools, if any.</summary>
    public Sample[] Pooled { get; init; } = [];

    /// <summary>The samples that it was made of, as they came.</summary>
    public Sample[] Libraries() => Pooled is [] ? [this] : Pooled;
}

/// <summary>
/// A stage's files as one table. They may share it out by rows or by samples. Rows and samples are put in an order of
/// their own, so that nothing depends on how they came.
/// </summary>
/// <param name="Units">The units.</param>
/// <param name="Starts">Each unit's first row, and one past the last row.</param>
/// <param name="Roles">Each unit's role.</param>
/// <param name="Samples">
/// The samples that have any value, in order of name. With a sheet, their values alone set the order.
/// </param>
internal sealed record SampleMatrix(Ids Units, int[] Starts, Role[] Roles, Sample[] Samples)
{
    public static readonly StringComparer Natural = StringComparer.Create(
        CultureInfo.InvariantCulture,
        CompareOptions.NumericOrdering
    );

    /// <summary>Each row's own id.</summary>
    public required Ids Features { get; init; }

    /// <summary>The heading of those ids.</summary>
    public string FeatureColumn { get; init; } = "";

    public bool IsMaxQuant { get; init; }

    /// <summary>The sample sheet, if the study has one.</summary>
    public SheetRow[]? Sheet { get; init; }

    /// <summary>The samples that the setting <c>exclude</c> leaves out.</summary>
    public SampleColumn[] Excluded { get; init; } = [];

    public int Rows => Starts[^1];

    public static SampleMatrix Read(IReadOnlyList<InputFile> files, InputSettings settings, SampleMemory? memory = null)
    {
        var (tables, sheet) = StageFiles.Read(files, settings, memory);
        var filled = Array.FindAll(tables, table => table.Samples is not []);
        var places = Array.ConvertAll(filled, PlacesOf);
        var all = places.SelectMany(file => file).DistinctBy(row => row.Key).OrderBy(row => row.Key).ToArray();
        Input.CheckConvertedRows(
            files[0],
            all.Length,
            SampleFile.RowBytes(filled.SelectMany(table => table.Samples).DistinctBy(column => column.Name).Count())
        );
        var rowOf = all.Index().ToDictionary(row => row.Item.Key, row => row.Index);
        var samples = new Dictionary<string, Sample>();
        foreach (var (table, rows) in filled.Zip(places))
        {
            foreach (var (at, column) in table.Samples.Index())
            {
                samples.TryAdd(
                    column.Name,
                    new(table.File, column.Name, column.IsTreated, Array.ConvertAll(all, _ => double.NaN))
                    {
                        Entries = column.Entry is null ? [] : [column.Entry],
                    }
                );
                Fill(
                    samples[column.Name],
                    table.File,
                    rows.Select(row => (row, rowOf[row.Key], row.Batch.Values[at][row.Index]))
                );
            }
        }

        int[] starts =
        [
            .. Enumerable.Range(0, all.Length).Where(row => row == 0 || all[row].Key.Unit != all[row - 1].Key.Unit),
        ];
        return new(
            Ids.Of(starts.Select(row => all[row].Unit)),
            [.. starts, all.Length],
            [.. places.SelectMany(file => file).GroupBy(row => row.Key.Unit).OrderBy(unit => unit.Key).Select(RoleOf)],
            InOrder(samples.Values.Where(sample => !sample.Values.All(double.IsNaN)))
        )
        {
            Features = Ids.Of(all.Select(row => row.Batch.Features[row.Index])),
            FeatureColumn = tables[0].FeatureColumn,
            IsMaxQuant = Array.Exists(tables, table => table.IsMaxQuant),
            Sheet = sheet,
            Excluded =
            [
                .. tables
                    .SelectMany(table => table.Found)
                    .Where(sample => sample.IsExcluded)
                    .DistinctBy(sample => sample.Name),
            ],
        };
    }

    public static Sample[] InOrder(IEnumerable<Sample> samples) =>
        [
            .. samples
                .OrderBy(sample =>
                    sample.Entries is [] ? 0 : XxHash3.HashToUInt64(MemoryMarshal.AsBytes(sample.Values.AsSpan()))
                )
                .ThenBy(sample => sample.Name, Natural),
        ];

    /// <summary>
    /// What a row is known by from stage to stage: its own id or, if it has only its unit's, its place.
    /// </summary>
    public long KeyOf(int unit, int row) =>
        unchecked(
            (long)UnitHash.Of(Units.Keys[unit])
            + Features.Keys[row]
            + Features.Keys.AsSpan(Starts[unit]..row).Count(Features.Keys[row])
        );

    public IEnumerable<int> RowsOf(int unit) => Enumerable.Range(Starts[unit], Starts[unit + 1] - Starts[unit]);

    /// <summary>Where only the unit names a row, its rows in one file are told apart by their order.</summary>
    private static Place[] PlacesOf(SampleFile table)
    {
        var seen = new Dictionary<(long, long), int>();
        var places = new List<Place>();
        foreach (var batch in table.Rows)
        {
            for (var row = 0; row < batch.Units.Count; row++)
            {
                var name = (Unit: batch.Units.Keys[row], Feature: batch.Features.Keys[row]);
                var earlier = seen.GetValueOrDefault(name);
                seen[name] = earlier + 1;
                if (earlier > 0 && !table.MayRepeatUnits)
                {
                    throw table.File.Refuse(
                        $"{batch.Place(row)}: {Table.Quote(batch.Units[row])} occurs twice. If rows of one id are",
                        $"guides or peptides of one unit, name that column in the setting columns.unit."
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
                    $"{place.Batch.Place(place.Index)}: the value of {Table.Quote(place.Unit)} in sample",
                    $"{Table.Quote(sample.Name)} {fault}."
                );
        }
    }

    private static Role RoleOf(IEnumerable<Place> rows) =>
        rows.FirstOrDefault(row => row.Role != rows.First().Role) is { } other
            ? throw other.File.Refuse(
                $"{other.Batch.Place(other.Index)}: unit {Table.Quote(other.Unit)} has two roles. Give all its rows",
                $"the same."
            )
            : rows.First().Role;

    /// <summary>A row of a file, and the key of its row in the matrix.</summary>
    private sealed record Place((long Unit, long Feature, int Earlier) Key, InputFile File, SampleRows Batch, int Index)
    {
        public string Unit => Batch.Units[Index];

        public Role Role => Batch.Roles.ElementAtOrDefault(Index);
    }
}
