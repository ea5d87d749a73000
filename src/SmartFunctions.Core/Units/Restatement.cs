namespace SmartFunctions.Core.Units;

/// <summary>
/// A change in a unit's running totals that no new subjects explain. The totals stand for Σx/se² and Σ1/se² over the
/// unit's values, and this is what both sums change by.
/// </summary>
/// <param name="Unit">The unit's position.</param>
/// <param name="Score">The change in the first sum.</param>
/// <param name="Information">The change in the second.</param>
internal readonly record struct Restatement(int Unit, double Score, double Information)
{
    /// <summary>A steady unit's value lies this many standard errors from its others once in 100,000 stages.</summary>
    private const double Jump = 4.4;

    /// <summary>
    /// Corrects the past of units whose values are the increments of running totals, in place, so that their weighted
    /// mean stays the latest estimate. Returns the units whose earlier values changed.
    /// </summary>
    public static int[] ApplyAll(MeasuredUnits units)
    {
        var histories = units.Histories;
        var changed = new SortedSet<int>();
        foreach (var restatement in units.Restatements)
        {
            restatement.SpreadOver(ValuesOf(histories, restatement.Unit), ErrorsOf(histories, restatement.Unit));
            changed.Add(restatement.Unit);
        }

        for (var unit = 0; unit < histories.Count; unit++)
        {
            var isNews = units.Fresh[unit] > 0 || changed.Contains(unit);
            if (isNews && UndoMiscount(ValuesOf(histories, unit), ErrorsOf(histories, unit)))
            {
                changed.Add(unit);
            }
        }

        return [.. changed];
    }

    /// <summary>
    /// A total that was miscounted shows as a jump, and its correction as a jump back. Only the sum of the values from
    /// the one to the other means anything, so each of them becomes their mean.
    /// </summary>
    private static bool UndoMiscount(Span<double> values, Span<double> errors)
    {
        var last = values.Length - 1;
        if (last < 1)
        {
            return false;
        }

        var latest = Pool(values[last..], errors[last..]);
        var earlier = Pool(values[..last], errors[..last]);
        if (Math.Abs(Distance(latest, earlier)) < Jump)
        {
            return false;
        }

        for (var first = last - 1; first >= 0; first--)
        {
            // A first value has nothing before it, so a second one is compared with no effect.
            var before = first > 0 ? Pool(values[..first], errors[..first]) : new(0, double.PositiveInfinity);
            var there = Distance(Pool(values.Slice(first, 1), errors.Slice(first, 1)), before);
            var back = Distance(latest, before);
            var since = Pool(values[first..], errors[first..]);
            var cancels = first > 0 ? Math.Abs(Distance(since, before)) < Jump : last == 1;
            if (there * back < 0 && Math.Min(Math.Abs(there), Math.Abs(back)) > Jump && cancels)
            {
                values[first..].Fill(since.Value);
                return true;
            }
        }

        return false;
    }

    private static double Distance(Observation one, Observation other) =>
        (one.Value - other.Value) / Math.Sqrt((1 / one.Precision) + (1 / other.Precision));

    private static Observation Pool(ReadOnlySpan<double> values, ReadOnlySpan<double> errors)
    {
        var score = 0.0;
        var information = 0.0;
        for (var at = 0; at < values.Length; at++)
        {
            score += values[at] / (errors[at] * errors[at]);
            information += 1 / (errors[at] * errors[at]);
        }

        return new(score / information, information);
    }

    private static Span<double> ValuesOf(UnitHistories units, int unit) =>
        units.Values.AsSpan(units.Starts[unit], units.MeasurementsOf(unit));

    private static Span<double> ErrorsOf(UnitHistories units, int unit) =>
        units.Errors.AsSpan(units.Starts[unit], units.MeasurementsOf(unit));

    /// <summary>
    /// The change goes to the last value, or to as many as it takes to keep half of their information.
    /// </summary>
    private void SpreadOver(Span<double> values, Span<double> errors)
    {
        for (var first = values.Length - 1; first >= 0; first--)
        {
            var old = Pool(values[first..], errors[first..]);
            var information = old.Precision + Information;
            if (information > (first > 0 ? old.Precision / 2 : 0))
            {
                values[first..].Fill(((old.Value * old.Precision) + Score) / information);
                foreach (ref var error in errors[first..])
                {
                    error *= Math.Sqrt(old.Precision / information);
                }

                return;
            }
        }
    }
}
