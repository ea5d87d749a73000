using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>A stage-1 row in the sample that sets the <see cref="Scale"/>.</summary>
internal readonly record struct ScaleRow(ulong Hash, double Value, double Error) : IHashed<ScaleRow>
{
    public int CompareTo(ScaleRow other) =>
        Hash != other.Hash ? Hash.CompareTo(other.Hash) : (Value, Error).CompareTo((other.Value, other.Error));
}

/// <summary>Some rows of a stage, and what holds for all its values.</summary>
internal sealed record SampledRows(ScaleRow[] Rows)
{
    /// <summary>Some rows of negative controls, which are not among the others.</summary>
    public ScaleRow[] Controls { get; set; } = [];

    /// <summary>What the reader found the values to be, by a column of exposures or trials.</summary>
    public Family? Recognised { get; init; }

    /// <summary>The outermost of all its values.</summary>
    public Ends Ends { get; set; } = Ends.None;

    /// <summary>Whether all are whole numbers of either sign, without standard errors.</summary>
    public bool AreWhole { get; init; }

    /// <summary>The narrowest family that holds all the values.</summary>
    public Family Narrowest() =>
        !AreWhole || Ends.Lowest is [{ Value: < 0 }, ..] ? Family.Continuous
        : Ends.Highest is [{ Value: > 1 }, ..] ? Family.Counts
        : Family.YesNo;
}

/// <summary>
/// What a stage's rows say about the <see cref="Scale"/>, the same however they are ordered or split.
/// </summary>
/// <param name="keepsRows">Whether the scale is yet to be set, which takes some of the rows themselves.</param>
internal sealed class ScaleSample(bool keepsRows)
{
    /// <summary>This many rows fix a robust spread to about 1%, and the fit refines it on all of them.</summary>
    private const int Size = 8192;

    private readonly HashSample<ScaleRow> sample = new(Size, Thin);
    private readonly HashSample<ScaleRow> controls = new(Size, Thin);

    private Ends ends = Ends.None;
    private bool areWhole = true;

    public bool KeepsRows => keepsRows;

    /// <summary>See <see cref="SampledRows.Recognised"/>.</summary>
    public Family? Recognised { get; set; }

    public void Add(
        ReadOnlySpan<long> keys,
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> errors,
        ReadOnlySpan<Role> roles
    )
    {
        ends = ends.Plus(Ends.Of(values));
        areWhole &= errors.IsEmpty;
        for (var row = 0; row < values.Length && areWhole; row++)
        {
            areWhole = double.IsInteger(values[row]) || double.IsNaN(values[row]);
        }

        if (!keepsRows)
        {
            return;
        }

        for (var row = 0; (row = UnitHash.NextUpTo(keys, row, sample.Limit)) < keys.Length; row++)
        {
            if (roles.IsEmpty || roles[row] == Role.Sample)
            {
                Offer(sample, keys[row], values[row], errors.IsEmpty ? 1 : errors[row]);
            }
        }

        var marks = MemoryMarshal.AsBytes(roles);
        for (var row = 0; marks[row..].IndexOf((byte)Role.Negative) is >= 0 and var gap; row++)
        {
            row += gap;
            Offer(controls, keys[row], values[row], errors.IsEmpty ? 1 : errors[row]);
        }
    }

    public void Add(SampledRows part)
    {
        sample.AddRange(part.Rows);
        controls.AddRange(part.Controls);
        ends = ends.Plus(part.Ends);
        areWhole &= part.AreWhole;
        Recognised ??= part.Recognised;
    }

    public SampledRows Finish() =>
        new(sample.ToArray())
        {
            Controls = controls.ToArray(),
            Recognised = Recognised,
            Ends = ends,
            AreWhole = areWhole,
        };

    private static void Offer(HashSample<ScaleRow> rows, long key, double value, double error)
    {
        if (!double.IsNaN(value))
        {
            rows.Add(new ScaleRow(UnitHash.Of(key), value, error));
        }
    }

    private static void Thin(List<ScaleRow> rows)
    {
        if (
            Enumerable
                .Range(Influence.MostOfOneUnit, Math.Max(0, rows.Count - Influence.MostOfOneUnit))
                .Any(at => rows[at].Hash == rows[at - Influence.MostOfOneUnit].Hash)
        )
        {
            static ulong Lot(ScaleRow row) => UnitHash.Of(BitConverter.DoubleToInt64Bits(row.Value));
            ScaleRow[] kept =
            [
                .. rows.GroupBy(row => row.Hash)
                    .SelectMany(unit => unit.OrderBy(Lot).Take(Influence.MostOfOneUnit).Order()),
            ];
            rows.Clear();
            rows.AddRange(kept);
        }
    }
}
