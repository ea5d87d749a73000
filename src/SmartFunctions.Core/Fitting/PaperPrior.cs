using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Steps 1 to 4 of the paper's Algorithm 2, run once at stage 1: the Jin–Cai null and share of signals π, then the
/// maximum-likelihood mixture, whose atoms beyond A = max(√(2 ln(1/π)), minEffect) are the signals' effects.
/// </summary>
internal sealed class PaperPrior(ScreenSettings settings) : IPrior
{
    /// <summary>The size of the paper's grid.</summary>
    private const int GridSize = 300;

    /// <summary>The grid ends here, in null standard deviations, or one wild value would leave it too coarse.</summary>
    private const double GridReach = 40;

    /// <summary>The paper assumes that signals are a minority.</summary>
    private const double MostSignalShare = 0.49;

    public PriorFit? Fit(Evidence evidence)
    {
        if (evidence.Last is not null)
        {
            return null;
        }

        var cells = evidence.All.MeasuredCells();
        var noise = settings.Null is null ? EstimateNull(cells) : NoiseShape.Standard;
        var share = EstimateShare(cells, noise);
        var cutOff = noise.Sd * Math.Max(Math.Sqrt(-2 * Math.Log(share)), settings.MinEffect);
        var mixture = EstimateMixture(new CellLikelihood(evidence.All, noise), noise);
        bool IsSignal(Atom atom) =>
            Math.Abs(atom.Effect) >= cutOff && atom.Weight > Tolerances.Rounding && settings.Allows(atom.Effect);
        Model PlugIn(Atom[] signals) => Model.TwoGroups(noise, share, signals) with { PlugIn = true };
        if (Array.FindAll(mixture, IsSignal) is { Length: > 0 } found)
        {
            return new(PlugIn(found));
        }

        var skewedSide = mixture.Sum(atom => atom.Weight * Math.Pow(atom.Effect, 3)) >= 0 ? 1 : -1;
        var side = settings.Allows(skewedSide) ? skewedSide : -skewedSide;
        var warning = Concern.PoorFit.Raise(
            $"No fitted effect reaches the paper's cut-off of {cutOff / noise.Sd:F2} null standard deviations,",
            $"so one atom was put there. Weaker signals will be missed: use method adaptive."
        );
        return new(PlugIn([new Atom(side * cutOff, 0, IsSignal: true, Weight: 1)]), warning);
    }

    private static NoiseShape EstimateNull(List<Cell> cells)
    {
        double[] counts = [.. cells.Select(cell => cell.Units)];
        var ofZ = JinCai.Null([.. cells.Select(cell => cell.Observations[0].Z)], counts);
        var rootPrecisions = cells.Sum(cell => cell.Units * Math.Sqrt(cell.Observations[0].Precision));
        return new NoiseShape(ofZ.Mean * counts.Sum() / rootPrecisions, ofZ.Sd);
    }

    private static double EstimateShare(List<Cell> cells, NoiseShape noise)
    {
        double[] counts = [.. cells.Select(cell => cell.Units)];
        var z = cells
            .Select(cell => cell.Observations[0])
            .Select(x => (x.Value - noise.Mean) * Math.Sqrt(x.Precision) / noise.Sd);
        var atLeastOneUnit = Math.Max(JinCai.SignalShare([.. z], counts), 1 / counts.Sum());
        return Math.Min(atLeastOneUnit, MostSignalShare);
    }

    /// <summary>The maximum-likelihood mixture on equally spaced atoms across the data's range (GLmix).</summary>
    private static Atom[] EstimateMixture(CellLikelihood data, NoiseShape noise)
    {
        var low = Math.Max(data.Lowest - noise.Mean, -GridReach * noise.Sd);
        var high = Math.Min(data.Highest - noise.Mean, GridReach * noise.Sd);
        Atom[] atoms =
        [
            .. Enumerable
                .Range(0, GridSize)
                .Select(k => new Atom(low + ((high - low) * k / (GridSize - 1)), 0, IsSignal: true)),
        ];
        var columns = Array.ConvertAll(atoms, _ => new double[data.Counts.Length]);
        data.LogColumns(noise, atoms, columns);
        Npmle.Exponentiate(columns);
        var weights = Npmle.Fit(columns, data.Counts);
        return [.. atoms.Select((atom, k) => atom with { Weight = weights[k] })];
    }
}
