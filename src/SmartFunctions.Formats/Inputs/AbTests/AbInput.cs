using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Inputs.AbTests;

/// <summary>Cumulative count, mean and variance of two arms, one row per metric, as independent increments.</summary>
internal sealed class AbInput(InputSettings settings, Dictionary<string, AbTotals>? remembered) : Input
{
    private const double MismatchZ = 4.5;

    private static readonly string[] UsualKeys =
    [
        "experiment_id",
        "experiment",
        "variant_id",
        "variant",
        "segment_id",
        "segment",
        "metric_id",
        "metric",
    ];

    private readonly Dictionary<string, AbTotals> totals = remembered ?? [];

    private readonly (string Name, string Setting)[] summaries =
    [
        (settings.Columns.CountControl, "countControl"),
        (settings.Columns.CountTreatment, "countTreatment"),
        (settings.Columns.MeanControl, "meanControl"),
        (settings.Columns.MeanTreatment, "meanTreatment"),
        (settings.Columns.VarianceControl, "varianceControl"),
        (settings.Columns.VarianceTreatment, "varianceTreatment"),
    ];

    protected override object Memory => totals;

    public override Outline Examine(InputFile file)
    {
        using var table = Open(file, out _, out _);
        return new Outline([table.Groups.Sum()], table.KnowsRows, TextIds: false);
    }

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var rows = new List<(string, double, double)>();
        List<string> unusable = [],
            shrunk = [],
            mismatched = [];
        foreach (var (id, row) in Latest(slices))
        {
            var earlier = totals.GetValueOrDefault(id) ?? AbTotals.None;
            RecognisedUnits |= totals.ContainsKey(id);
            var now = AbTotals.At(row);
            var increment = now?.Since(earlier);
            totals[id] = increment?.Totals ?? earlier;
            rows.Add((id, increment?.Value ?? double.NaN, increment?.Error ?? 1));
            (
                now is null ? unusable
                : row.Count < earlier.Count ? shrunk
                : null
            )?.Add(id);
            var share = settings.TreatmentShare;
            if (
                Math.Abs(row.CountTreatment - (share * row.Count))
                > MismatchZ * Math.Sqrt(row.Count * share * (1 - share))
            )
            {
                mismatched.Add(id);
            }
        }

        Warn(
            "no-variance",
            unusable,
            "have zero variance, a missing number or an empty arm, and got no value. They stay active until a checkpoint has all six numbers."
        );
        Warn(
            "restated-totals",
            shrunk,
            "have lower counts than before, and get no value until their information passes its earlier level. If these are daily figures, send running totals."
        );
        Warn(
            "sample-ratio-mismatch",
            mismatched,
            FormattableString.Invariant(
                $"have arm sizes that chance cannot explain with a treatment share of {settings.TreatmentShare:G3}, which biases their effects. Check the assignment, or set treatmentShare if the split is planned."
            )
        );
        yield return Rows.Of(rows);
    }

    public override double EffectScale(Ids ids, int row) => totals.GetValueOrDefault(ids[row])?.FirstError ?? 1;

    private static string Escape(string key) =>
        key.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("|", @"\|", StringComparison.Ordinal);

    private void Warn(string code, List<string> ids, string what)
    {
        if (ids.Count > 0)
        {
            Warnings.Add(
                Warning.Of(
                    code,
                    $"{ids.Count:N0} metric(s), such as {Table.Quote(ids.Min(StringComparer.Ordinal))}, {what}"
                )
            );
        }
    }

    /// <summary>
    /// Each metric's latest row. Running totals contain their earlier checkpoints, so those add nothing.
    /// </summary>
    private Dictionary<string, Checkpoint> Latest(IReadOnlyList<Slice> slices)
    {
        var latest = new Dictionary<string, Checkpoint>();
        var rows = 0L;
        var superseded = new HashSet<string>();
        foreach (var (file, _) in slices)
        {
            using var table = Open(file, out var keys, out var numbers);
            foreach (var batch in table.Read(keys, numbers))
            {
                CheckConvertedRows(file, rows += batch.Count);
                Array.ForEach(batch.Ids, ids => CheckIds(file, batch, ids));
                for (var i = 0; i < batch.Count; i++)
                {
                    var id =
                        keys.Length == 1 ? batch.Ids[0][i] : string.Join('|', batch.Ids.Select(ids => Escape(ids[i])));
                    var n = Array.ConvertAll(batch.Numbers, column => column[i]);
                    var row = new Checkpoint(n[0], n[1], n[2], n[3], n[4], n[5]);
                    if (n.Any(double.IsInfinity) || n[0] < 0 || n[1] < 0 || n[4] < 0 || n[5] < 0)
                    {
                        throw file.Refuse(
                            $"{batch.Place(i)}: a count or variance is negative, or a number is infinite."
                        );
                    }

                    if (latest.TryGetValue(id, out var other) && other != row)
                    {
                        row =
                            row.Count > other.Count || double.IsNaN(other.Count) ? row
                            : row.Count != other.Count ? other
                            : throw file.Refuse(
                                $"{batch.Place(i)}: metric {Table.Quote(id)} occurs again with the same counts and other numbers. List every key column in the setting columns.unit."
                            );
                        superseded.Add(id);
                    }

                    latest[id] = row;
                }
            }
        }

        Warn(
            "several-checkpoints",
            [.. superseded],
            "have several rows in one stage, and the one with the highest count was used. If the rows are different tests, list every key column in the setting columns.unit."
        );
        return latest;
    }

    private Table Open(InputFile file, out int[] keys, out int[] numbers)
    {
        var table = Table.Open(file, settings.Spelling(), Array.ConvertAll(summaries, column => column.Name));
        try
        {
            numbers = Array.ConvertAll(summaries, column => table.Require(column.Name, column.Setting));
            var unit = settings.Columns.Unit;
            keys =
                unit == new ColumnNames().Unit
                && table.Find(unit) < 0
                && UsualKeys.Select(table.Find).Where(column => column >= 0).ToArray() is [_, ..] usual
                    ? usual
                    : Array.ConvertAll(unit.Split(','), name => table.Require(name, "unit"));
            return table;
        }
        catch
        {
            table.Dispose();
            throw;
        }
    }
}
