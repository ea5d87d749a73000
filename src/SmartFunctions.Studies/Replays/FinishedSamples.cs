using MathNet.Numerics;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Samples;
using SmartFunctions.Inputs.Samples.Design;
using SmartFunctions.Inputs.Samples.Reading;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Studies.Replays;

/// <summary>
/// A finished study of two groups. A repeat is one sample of the smaller group and its share of the larger, in order of
/// name. Each stage has repeats of its own.
/// </summary>
internal sealed class FinishedSamples : IFinishedStudy
{
    private readonly IReadOnlyList<InputFile> files;
    private readonly InputSettings settings;
    private readonly SampleMatrix matrix;
    private readonly Dictionary<Sample, int> repeatOf;
    private int revealed;

    public FinishedSamples(IReadOnlyList<InputFile> files, InputSettings settings)
    {
        this.files = files;
        this.settings = settings;
        matrix = SampleMatrix.Read(files, settings);
        if (matrix.Rows == 0)
        {
            throw files[0].Refuse($"the file is empty apart from its header.");
        }

        if (matrix.Sheet is not null)
        {
            throw files[0]
                .Refuse(
                    $"it has a column of groups, and a replay pairs samples by their names. Name the samples in control and treated, or run it with 'smart stage'."
                );
        }

        Kind = SampleChecks.KindOf(matrix, settings);
        SampleChecks.Refuse(matrix, Kind, files[0], settings);
        SampleChecks.FindCodes(matrix, Kind);
        var groups = matrix.Samples.GroupBy(TechnicalReplicates.PoolOf).ToLookup(pool => pool.Key.IsTreated);
        var repeats = groups.Min(group => group.Count());

        // Neighbours by name often share a run. Steps of the golden ratio spread the first few repeats over the study.
        int[] order = [.. Enumerable.Range(0, repeats).OrderBy(repeat => repeat * Constants.GoldenRatio % 1)];
        var turns = Array.ConvertAll(Arrays.Counting(repeats), repeat => Array.IndexOf(order, repeat));
        repeatOf = groups
            .SelectMany(group => group.Index())
            .SelectMany(pool => pool.Item.Select(sample => (sample, turns[pool.Index % repeats])))
            .ToDictionary();
        string Names(bool isTreated, int repeat) =>
            string.Join(
                " and ",
                matrix
                    .Samples.Where(sample => sample.IsTreated == isTreated && repeatOf[sample] == repeat)
                    .Select(sample => sample.Name)
            );
        Columns =
        [
            .. Enumerable.Range(0, repeats).Select(repeat => $"{Names(true, repeat)} against {Names(false, repeat)}"),
        ];
    }

    /// <summary>What the cells are.</summary>
    public SampleValues Kind { get; }

    public string[] Columns { get; }

    public long Values => (long)matrix.Units.Count * Columns.Length;

    public bool WasEmpty { get; private set; }

    public bool CanReveal(Ids asked) => revealed < Columns.Length;

    /// <summary>Every sample has a column, so that every pattern finds one. Those of other stages are empty.</summary>
    public Task<ReadOnlyMemory<byte>> RevealAsync(Ids? asked, int stage, int maxRepeats)
    {
        var wanted = (asked ?? matrix.Units).Keys.CountBy(key => key).ToDictionary();
        (int Unit, int Row)[] rows =
        [
            .. from unit in Enumerable.Range(0, matrix.Units.Count)
            where wanted.ContainsKey(matrix.Units.Keys[unit])
            from row in matrix.RowsOf(unit)
            select (unit, row),
        ];
        var first = revealed;
        revealed += wanted.Values.Max();
        double[] Values(Sample sample) =>
            Array.ConvertAll(rows, row =>
                repeatOf[sample] >= first && repeatOf[sample] < first + wanted[matrix.Units.Keys[row.Unit]]
                    ? sample.Values[row.Row]
                    : double.NaN
            );
        Column Cells(Sample sample) => new(sample.Name, Values(sample));

        WasEmpty = matrix.Samples.SelectMany(Values).All(double.IsNaN);

        var units = matrix.Units.Select(Array.ConvertAll(rows, row => row.Unit));
        List<Column> columns =
        [
            Column.Of(settings.Get(CommonSettings.Unit), units, matrix.Units.Text.Length > 0),
            .. matrix.Samples.Select(Cells),
        ];
        if (!settings.IsDefault(CommonSettings.Unit))
        {
            columns.Add(
                Column.Of(
                    Table.SameName(matrix.FeatureColumn, columns[0].Name)
                    || !ToolLayouts.IsAnnotation(matrix.FeatureColumn)
                        ? CommonSettings.Unit.Default!
                        : matrix.FeatureColumn,
                    matrix.Features.Select(Array.ConvertAll(rows, row => row.Row)),
                    asText: true
                )
            );
        }

        if (settings.Get(CommonSettings.Role) is { } roleName)
        {
            columns.Add(new Column(roleName, Array.ConvertAll(rows, row => Roles.CellOf(matrix.Roles[row.Unit]))));
        }

        return ParquetExport.Writer.ToBytesAsync([.. columns]);
    }

    /// <summary>Compares all the samples with each other, which the few of one stage do not allow.</summary>
    public void CheckSamples()
    {
        InputFile[] again = [.. files.Select(file => file.Again())];
        ReadWhole(again);
        Array.ForEach(again, file => file.Pass(new Gate(settings.Screen.Accept, HowToForce: "--force")));
    }

    public double[][] ForTTest()
    {
        var rows = ReadWhole([.. files.Select(file => file.Again())]);
        var units = Enumerable
            .Range(0, rows.Count)
            .Where(row => rows.Roles[row] == Role.Sample)
            .GroupBy(row => rows.Ids.Keys[row], row => rows.Values[row])
            .ToArray();
        return
        [
            .. Enumerable
                .Range(0, units.Max(values => values.Count()))
                .Select(repeat => Array.ConvertAll(units, values => values.Skip(repeat).FirstOrDefault(double.NaN))),
        ];
    }

    private Rows ReadWhole(InputFile[] whole) =>
        settings.Open().Read(Array.ConvertAll(whole, file => new Slice(file, ..))).Single();
}
