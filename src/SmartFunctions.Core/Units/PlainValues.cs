using System.Numerics;
using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>
/// Standardises the values of units that have only one, of stage 1, uncensored and with no standard error. The
/// others get NaN, and so do units with a <see cref="Life"/>, whose values may not all count. One instance serves one
/// thread.
/// </summary>
internal sealed class PlainValues
{
    /// <summary>So many values stay in the first cache between two passes over them.</summary>
    public const int Block = 1024;

    private readonly UnitHistories units;
    private readonly Scale scale;
    private readonly double[] block = new double[Block];
    private readonly bool areNone;
    private readonly bool areAll;

    public PlainValues(UnitHistories units, Scale scale)
    {
        this.units = units;
        this.scale = scale;
        areNone = scale.Family != Family.Continuous || units.Errors.Length > 0 || units.Lives.Length > 0;
        areAll = !areNone && units.Stages.Length == 0 && units.HasOneEach();
    }

    /// <summary>
    /// The block that starts at this unit, unclipped. Entries after the last unit mean nothing. It is valid until the
    /// next call.
    /// </summary>
    public ReadOnlySpan<Vector<double>> From(int first)
    {
        var values = block.AsSpan(0, Math.Min(Block, units.Count - first));
        if (areNone)
        {
            values.Fill(double.NaN);
        }
        else if (areAll)
        {
            units.Values.AsSpan(first, values.Length).CopyTo(values);
        }
        else
        {
            Pick(units.Starts.AsSpan(first), values);
        }

        var centre = Vector.Create(scale.Centre);
        var spread = Vector.Create(scale.Spread);
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(block.AsSpan());
        foreach (ref var some in vectors)
        {
            some = (some - centre) / spread;
        }

        return vectors;
    }

    private void Pick(ReadOnlySpan<int> starts, Span<double> picked)
    {
        var values = units.Values;
        var stages = units.Stages;
        for (var at = 0; at < picked.Length; at++)
        {
            var row = starts[at];
            var isPlain = starts[at + 1] == row + 1 && (stages.Length == 0 || StageCode.IsPlain(stages[row]));
            picked[at] = isPlain ? values[row] : double.NaN;
        }
    }
}
