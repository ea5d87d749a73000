using SmartFunctions.Core.Models;

namespace SmartFunctions.Core.Fitting;

// What the data cannot show, and the mode would take for absent.
internal sealed partial class SizeFit
{
    /// <summary>
    /// The best point, with the null's rate at its posterior mean. Lone events may be the nulls' or weak signals', and
    /// near the end of its range the mode gives them all to the signals. Those would be declared, and never retested.
    /// </summary>
    private Point WithUnseenEvents()
    {
        const int Mean = (int)Shared.Mean;
        var information = Local().Information;
        var unit = new double[information.GetLength(0)];
        unit[Mean] = 1;
        information[Mean, Mean] += NoisePrior.NullPrecision;
        var error = Math.Sqrt(
            QuadraticProgram.Solve(information, unit, [Mean, .. Enumerable.Range(layout.Length, ofSizes.Count)])[Mean]
        );
        var (low, high) = layout.MeanRange;
        var mean = best.Vector[Mean];
        var moved =
            mean < (low + high) / 2
                ? low + UnseenShare.MeanAboveZero(mean - low, error)
                : high - UnseenShare.MeanAboveZero(high - mean, error);
        double[] vector = [.. best.Vector];
        vector[Mean] = Math.Clamp(moved, low, high);
        return Math.Abs(moved - mean) < NotableChange * error ? best : Evaluate(best with { Vector = vector });
    }

    /// <summary>
    /// The kinds, with any that a pile hides counted as null. The furthest size always stays a signal.
    /// </summary>
    private Atom[] AsShown()
    {
        var noise = layout.ToNoise(best.Vector);
        var furthest = grid.Sizes.Where(size => size.IsSignal).Max(size => Math.Abs(size.Effect));
        bool IsHidden(Atom kind, int at) =>
            noise.Hides(kind) && Math.Abs(grid.Sizes[at % grid.Sizes.Length].Effect) < furthest;
        return
        [
            .. kinds.Select((kind, at) => IsHidden(kind, at) ? kind with { IsSignal = false, IsSmall = false } : kind),
        ];
    }

    /// <summary>
    /// For each size, the <see cref="UnseenShare"/>. It lies at each side's weakest signal, and the sizes beside zero
    /// stand for what else could explain it: another null mean, or a spread of tiny effects.
    /// </summary>
    private double[] UnseenSignals()
    {
        var columns = ofSizes.ByPoint;
        var mixture = Npmle.Mix(columns, ofSizes.OnGrid(best.Sizes));
        var zero = Array.FindIndex(grid.Sizes, size => size.Effect == 0);
        double[] Scores(int size) =>
            [.. mixture.Select((all, cell) => (columns[size][cell] - columns[zero][cell]) / all)];
        double[][] others =
        [
            .. ((int[])[zero - 1, zero + 1]).Where(size => size >= 0 && size < columns.Length).Select(Scores),
        ];
        var sides = kinds
            .Skip(TypicalScale * grid.Sizes.Length)
            .Take(grid.Sizes.Length)
            .Index()
            .Where(size => size.Item.IsSignal)
            .ToLookup(size => size.Item.Effect > 0);
        var shares = new double[columns.Length];
        foreach (var weakest in sides.Select(side => side.MinBy(size => Math.Abs(size.Item.Effect)).Index))
        {
            shares[weakest] =
                UnseenShare.Allowance(UnseenShare.Expected(Scores(weakest), others, data.Counts)) / sides.Count;
        }

        return shares;
    }
}
