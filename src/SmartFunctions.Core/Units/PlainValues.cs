using System.Runtime.CompilerServices;

namespace SmartFunctions.Core.Units;

/// <summary>
/// Each unit's value if that is its only one, of stage 1 and without a standard error. The others have NaN, and so
/// have units with a <see cref="Life"/>, whose values may not all count.
/// </summary>
internal readonly struct PlainValues
{
    private readonly double[] values;
    private readonly int[] starts;
    private readonly ushort[] stages;
    private readonly bool areAll;
    private readonly bool areNone;

    public PlainValues(UnitHistories units, Family family)
    {
        values = units.Values;
        starts = units.Starts;
        stages = units.Stages;
        areNone = family != Family.Continuous || units.Errors.Length > 0 || units.Lives.Length > 0;
        areAll = !areNone && stages.Length == 0 && units.HasOneEach();
    }

    public double this[int unit]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (areAll)
            {
                return values[unit];
            }

            var row = starts[unit];
            var isSingle = !areNone && starts[unit + 1] == row + 1;
            return isSingle && (stages.Length == 0 || (stages[row] & ~Series.NewBatch) == 0) ? values[row] : double.NaN;
        }
    }
}
