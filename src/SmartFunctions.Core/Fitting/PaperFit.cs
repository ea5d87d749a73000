using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Steps 1 to 4 of Algorithm 2: the Jin–Cai null and π, then the NPMLE on 300 atoms, of which those beyond A = max(√(2
/// ln(1/π)), minEffect) make g.
/// </summary>
internal static class PaperFit
{
    private const int GridSize = 300;

    public static Model Fit(ScreenSettings settings, Summary summary, List<Warning> warnings)
    {
        var cells = summary.Cells().FindAll(cell => cell.Observations.Length > 0);
        double[] counts = [.. cells.Select(cell => cell.Units)];
        var units = counts.Sum();
        var noise = new NoiseShape(0, 1);
        if (settings.Null is null)
        {
            var estimate = JinCai.Null([.. cells.Select(cell => cell.Observations[0].Z)], counts);
            noise = new NoiseShape(
                estimate.Mean * units / cells.Sum(cell => cell.Units * Math.Sqrt(cell.Observations[0].Precision)),
                estimate.Sd
            );
        }

        double[] z =
        [
            .. cells
                .Select(cell => cell.Observations[0])
                .Select(x => (x.Value - noise.Mean) * Math.Sqrt(x.Precision) / noise.Sd),
        ];
        var share = Math.Min(Math.Max(JinCai.SignalShare(z, counts), 1 / units), 0.49);
        var cutOff = noise.Sd * Math.Max(Math.Sqrt(-2 * Math.Log(share)), settings.MinEffect);
        var mixture = Mixture(new CellLikelihood(summary), noise);
        var signals = Array.FindAll(mixture, atom =>
            Math.Abs(atom.Effect) >= cutOff && atom.Weight > 1e-9 && settings.Allows(atom.Effect)
        );
        if (signals.Length == 0)
        {
            var favoured = mixture.Sum(atom => atom.Weight * Math.Pow(atom.Effect, 3)) >= 0 ? 1 : -1;
            signals = [new Atom((settings.Allows(favoured) ? favoured : -favoured) * cutOff, 0, IsSignal: true, 1)];
            warnings.Add(
                Warning.Of(
                    "empty-prior",
                    $"No fitted effect reaches the paper's cut-off of {cutOff / noise.Sd:F2} null standard deviations, so one atom was put there. Weaker signals will be missed: use method adaptive."
                )
            );
        }

        return KnownPrior.Combine(noise, share, signals) with
        {
            PlugIn = true,
        };
    }

    /// <summary>The maximum-likelihood mixture on equally spaced atoms across the data's range (GLmix).</summary>
    public static Atom[] Mixture(CellLikelihood data, NoiseShape noise)
    {
        // One wild value would otherwise stretch the grid until no atom lay among the other values.
        var low = Math.Max(data.Lowest - noise.Mean, -40 * noise.Sd);
        var high = Math.Min(data.Highest - noise.Mean, 40 * noise.Sd);
        var atoms = new Atom[GridSize];
        var columns = new double[GridSize][];
        for (var k = 0; k < GridSize; k++)
        {
            atoms[k] = new Atom(low + ((high - low) * k / (GridSize - 1)), 0, IsSignal: true);
            data.LogColumn(noise, atoms[k], columns[k] = new double[data.Counts.Length]);
        }

        Npmle.Exponentiate(columns);
        var weights = Npmle.Fit(columns, data.Counts);
        return [.. atoms.Select((atom, k) => atom with { Weight = weights[k] })];
    }
}
