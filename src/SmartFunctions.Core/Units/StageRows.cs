using System.Numerics.Tensors;

namespace SmartFunctions.Core.Units;

/// <summary>What a row without a value changes its unit's sums by. See <see cref="Restatement"/>.</summary>
internal readonly record struct TotalsChange(double Score, double Information, bool IsAny);

/// <summary>One stage's rows, matched to their units.</summary>
/// <param name="Units">Each row's unit, or −1 for a row that is not used.</param>
/// <param name="Values">Its value, or NaN when that is missing.</param>
/// <param name="Errors">Its standard error. Empty when the input has none.</param>
/// <param name="Batches">The key of its batch. Empty when the input has none.</param>
internal sealed record StageRows(int[] Units, double[] Values, double[] Errors, long[] Batches)
{
    /// <summary>A column for each covariate. Only stage 1 has these.</summary>
    public double[][] Covariates { get; init; } = [];

    /// <summary>After stage 1, each row's <see cref="Covariate.Mark"/>, or NaN if it came without covariates.</summary>
    public double[] CovariateMarks { get; init; } = [];

    /// <summary>How each row changes its unit's earlier totals. Empty when the input has no totals.</summary>
    public TotalsChange[] Changes { get; init; } = [];

    /// <summary>Which values their reader has found to be censored. Empty when it has found none.</summary>
    public Censoring[] Censored { get; init; } = [];

    /// <summary>Adds the rows to their units' histories, which may take over the columns and change them.</summary>
    /// <param name="units">The units.</param>
    /// <param name="stage">The number of stages before this one.</param>
    public MeasuredUnits AppendTo(UnitHistories units, int stage)
    {
        var measured = Append(units, stage).WithErrorScales() with
        {
            Restatements =
            [
                .. from row in Enumerable.Range(0, Changes.Length)
                where Changes[row].IsAny && Units[row] >= 0
                select new Restatement(Units[row], Changes[row].Score, Changes[row].Information),
            ],
        };
        if (Covariates.Length > 0)
        {
            return WithCovariates(measured);
        }

        bool HasChanged(double mark, int row) =>
            Units[row] >= 0 && Covariate.Differ(mark, units.Traits[Units[row]].Mark);
        return units.Traits.Length == 0
            ? measured
            : measured with
            {
                ChangedCovariates = CovariateMarks.Where(HasChanged).Count(),
            };
    }

    /// <summary>
    /// Of a unit's rows, the one with the lowest checksum gives its covariates, whatever their order.
    /// </summary>
    private MeasuredUnits WithCovariates(MeasuredUnits measured)
    {
        if (Units.Length == measured.Fresh.Length && Arrays.IsCounting(Units))
        {
            return measured with { Covariates = Covariates };
        }

        float[] marks = [.. Units.Select((_, row) => Covariate.Mark(Covariates, row))];
        var rowOfUnit = Array.ConvertAll(measured.Fresh, _ => -1);
        foreach (var (row, unit) in Units.Index().Where(row => row.Item >= 0))
        {
            rowOfUnit[unit] = rowOfUnit[unit] < 0 || marks[row] < marks[rowOfUnit[unit]] ? row : rowOfUnit[unit];
        }

        return measured with
        {
            Covariates = Array.ConvertAll(Covariates, column =>
                Array.ConvertAll(rowOfUnit, row => row < 0 ? double.NaN : column[row])
            ),
            ChangedCovariates = Units
                .Where((unit, row) => unit >= 0 && Covariate.Differ(marks[row], marks[rowOfUnit[unit]]))
                .Count(),
        };
    }

    private MeasuredUnits Append(UnitHistories units, int stage)
    {
        var fresh = new int[units.Count];
        if (
            stage == 0
            && Censored.Length == 0
            && Units.Length == units.Count
            && Arrays.IsCounting(Units)
            && !TensorPrimitives.IsNaNAny<double>(Values)
        )
        {
            // A first stage with one value of each unit, in order, is already in this form.
            Array.Fill(fresh, 1);
            var same = units with { Starts = UnitHistories.OneEach(units.Count), Values = Values, Errors = Errors };
            return new MeasuredUnits(same, fresh) { Batches = Batches };
        }

        for (var row = 0; row < Units.Length; row++)
        {
            if (IsUsed(row))
            {
                fresh[Units[row]]++;
            }
        }

        var hasCodes = stage > 0 || Batches.Length > 0 || Censored.Length > 0;
        var result = units.WithRoom(fresh, Errors.Length > 0, hasCodes);
        if (Errors.Length == 0 && result.Errors.Length > 0)
        {
            // Batches or covariates gave the earlier values an error, and these have none yet.
            result.Errors.AsSpan().Replace(0, 1);
        }

        var batches = new long[Batches.Length > 0 ? result.Values.Length : 0];
        var next = result.Starts[1..];
        for (var row = 0; row < Units.Length; row++)
        {
            if (IsUsed(row))
            {
                var at = --next[Units[row]];
                Put(result.Values, at, Values, row);
                Put(result.Errors, at, Errors, row);
                Put(batches, at, Batches, row);
                if (hasCodes)
                {
                    result.Stages[at] = StageCode.Of(stage, Censored.Length > 0 ? Censored[row] : Censoring.None);
                }
            }
        }

        for (var unit = 0; unit < units.Count; unit++)
        {
            if (fresh[unit] > 1)
            {
                SortReplicates(
                    result,
                    batches,
                    next[unit],
                    fresh[unit],
                    unchecked((long)UnitHash.Of(result.Keys[unit]) + result.MeasurementsOf(unit))
                );
            }
        }

        return new MeasuredUnits(result, fresh) { Batches = batches };
    }

    private static void Put<T>(T[] target, int at, T[] column, int row)
    {
        if (column.Length > 0)
        {
            target[at] = column[row];
        }
    }

    /// <summary>
    /// Decisions must not depend on the order of rows, so a unit's repeats are sorted. In order of size each would
    /// predict the next, so within a batch they then take an order that the seed draws.
    /// </summary>
    private static void SortReplicates(UnitHistories units, long[] batches, int start, int count, long seed)
    {
        var rows = new (long Batch, ulong Lot, double Value, double Error, ushort Code)[count];
        for (var at = start; at < start + count; at++)
        {
            rows[at - start] = (
                batches.Length > 0 ? batches[at] : 0,
                0,
                units.Values[at],
                units.Errors.Length > 0 ? units.Errors[at] : 0,
                units.Stages.Length > 0 ? units.Stages[at] : default
            );
        }

        Array.Sort(rows);

        for (var rank = 0; rank < count; rank++)
        {
            rows[rank].Lot = UnitHash.Of(unchecked(seed - rank));
        }

        Array.Sort(rows);
        for (var at = start; at < start + count; at++)
        {
            units.Values[at] = rows[at - start].Value;
            if (units.Errors.Length > 0)
            {
                units.Errors[at] = rows[at - start].Error;
            }

            if (units.Stages.Length > 0)
            {
                units.Stages[at] = rows[at - start].Code;
            }

            if (batches.Length > 0)
            {
                batches[at] = rows[at - start].Batch;
                units.Stages[at] |= at > start && batches[at] != batches[at - 1] ? StageCode.NewBatch : default;
            }
        }
    }

    private bool IsUsed(int row) => Units[row] >= 0 && !double.IsNaN(Values[row]);
}
