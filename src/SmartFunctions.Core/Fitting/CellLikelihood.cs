using System.Numerics.Tensors;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>The measured cells of a summary, as a fit takes them.</summary>
internal sealed class CellLikelihood
{
    /// <summary>
    /// One unit counts in the fit for at most <see cref="Influence.MostOfOneUnit"/> typical ones, or for this share of
    /// all if that is more. Otherwise the slight bias of a unit with thousands of values would place the null of all
    /// the others.
    /// </summary>
    private const double MostShare = 0.01;

    /// <summary>
    /// Such a unit's scatter is its own too, so only this part of that weight is left to its separate values.
    /// </summary>
    private const double ShareOfSeparateValues = 0.125;

    /// <summary>
    /// This many times √units imaginary units are known to be null, as a penalty on weight that the data do not insist
    /// on. The chance part of a weight's slope grows with that root, and so must a penalty that outweighs it.
    /// </summary>
    private const double NullUnitsPerRoot = 1.2;

    /// <summary>A unit that lies this many standard deviations beyond a pile is censored in all its values.</summary>
    private const double BeyondPile = 3;

    /// <summary>If this share of the units are nearly as precise as one, it cannot place the null alone.</summary>
    private const double ShareOfPeers = 0.05;

    private const double PrecisionOverPeers = 4;

    /// <summary>
    /// Each cell's share of signals over that of the richest stratum, whose mixture is the one fitted. In a poorer cell
    /// the rest of a signal atom's units are null, which keeps the likelihood linear in the weights. Empty without
    /// strata.
    /// </summary>
    private readonly double[] richness = [];

    /// <summary>Lays out the cells for any noise of the same family as this one.</summary>
    /// <param name="summary">The units.</param>
    /// <param name="noise">That noise.</param>
    /// <param name="shares">
    /// The share of signals in each stratum, if there are strata. Only their ratios are used.
    /// </param>
    /// <param name="last">The last model, if there is one.</param>
    public CellLikelihood(Summary summary, NoiseShape noise, double[]? shares = null, Model? last = null)
    {
        var measured = last?.PassingShare > 0 ? Lasting(summary.MeasuredCells(), last) : summary.MeasuredCells();
        Counts = [.. measured.Select(cell => cell.Units)];
        Units = TensorPrimitives.Sum<double>(Counts);
        if (shares is not null)
        {
            richness = [.. measured.Select(cell => shares[cell.Observations[0].Stratum])];
            TensorPrimitives.Divide<double>(richness, richness.Max(), richness);
            MeanRichness = TensorPrimitives.Dot<double>(richness, Counts) / Units;
        }

        ResidualCount = summary.ResidualCount;
        ResidualSquares = summary.ResidualSquares;
        var most = Math.Max(
            Math.Max(Influence.MostOfOneUnit, MostShare * Units) * PrecisionAt(measured, 0.5),
            PrecisionOverPeers * PrecisionAt(measured, 1 - ShareOfPeers)
        );
        Cells = [.. measured.Select(cell => Array.ConvertAll(Capped(cell, most, noise), value => Laid(value, noise)))];
        foreach (var value in Cells.SelectMany(cell => cell))
        {
            var place = Math.Clamp(value.Value, -Scale.Limit, Scale.Limit);
            Lowest = Math.Min(Lowest, place - (value.Censoring == Censoring.AtMost ? BeyondPile : 0));
            Highest = Math.Max(Highest, place + (value.Censoring == Censoring.AtLeast ? BeyondPile : 0));
        }
    }

    /// <summary>The values of each cell.</summary>
    public Observation[][] Cells { get; }

    /// <summary>The units in each cell.</summary>
    public double[] Counts { get; }

    public double Units { get; }

    /// <summary>The share of signals among all units, over that in the fitted mixture.</summary>
    public double MeanRichness { get; } = 1;

    public double Lowest { get; } = double.PositiveInfinity;

    public double Highest { get; } = double.NegativeInfinity;

    public long ResidualCount { get; }

    public double ResidualSquares { get; }

    /// <summary>The imaginary units that are known to be null.</summary>
    public double ImaginedNulls => NullUnitsPerRoot * Math.Sqrt(Units) * MeanRichness;

    /// <summary>The accepted gap in the mean log-likelihood of a mixture's weights.</summary>
    public double Tolerance => Tolerances.NegligibleGain / Units;

    /// <summary>The share of a signal atom's units that are signals in this cell. The rest are null.</summary>
    public double Richness(int cell) => richness.Length == 0 ? 1 : richness[cell];

    /// <summary>The log-likelihood of the scatter within pooled units.</summary>
    public double Scatter(double sd) => -(ResidualCount * Math.Log(sd)) - (ResidualSquares / (2 * sd * sd));

    /// <summary>The atoms of the richest stratum, with the weights that they have among all units.</summary>
    public Atom[] OverAllStrata(Atom[] atoms)
    {
        var diluted = (1 - MeanRichness) * atoms.Where(atom => atom.IsSignal).Sum(atom => atom.Weight);
        return Array.ConvertAll(atoms, atom =>
            atom with
            {
                Weight = atom.IsSignal ? MeanRichness * atom.Weight : atom.Weight + (atom.Effect == 0 ? diluted : 0),
            }
        );
    }

    /// <summary>Writes into column k each cell's log-likelihood, given that its units come from atom k.</summary>
    public void LogColumns(NoiseShape noise, Atom[] atoms, double[][] columns)
    {
        var law = noise.Law(atoms);
        var logs = new double[atoms.Length];
        var own = new double[atoms.Length];
        for (var cell = 0; cell < Cells.Length; cell++)
        {
            Array.Clear(logs);
            foreach (var value in Cells[cell])
            {
                law.LogDensities(value, own);
                TensorPrimitives.Add<double>(logs, own, logs);
            }

            for (var k = 0; k < atoms.Length; k++)
            {
                columns[k][cell] = logs[k];
            }
        }

        Dilute(atoms, columns);
    }

    private void Dilute(Atom[] atoms, double[][] columns)
    {
        var zero = Array.FindIndex(atoms, atom => atom.Effect == 0);
        for (var k = 0; k < atoms.Length; k++)
        {
            for (var cell = 0; atoms[k].IsSignal && cell < richness.Length; cell++)
            {
                var gap = columns[k][cell] - columns[zero][cell];
                var ofLikelier = gap > 0 ? richness[cell] : 1 - richness[cell];
                columns[k][cell] =
                    Math.Max(columns[k][cell], columns[zero][cell])
                    + Math.Log(
                        ofLikelier + ((1 - ofLikelier) * Math.Exp(Math.Max(-Math.Abs(gap), Tolerances.LogFloor)))
                    );
            }
        }
    }

    /// <summary>
    /// The cells without the units whose effects have passed: one step of the EM algorithm (Dempster, Laird and
    /// Rubin 1977). No kind of unit explains those, and they would bend the noise that the others are judged by.
    /// </summary>
    private static List<Cell> Lasting(List<Cell> cells, Model last) =>
        [
            .. Cores
                .Map<Cell>(cells.Count, () =>
                {
                    var scorer = new Scorer(last);
                    return at =>
                        cells[at] with
                        {
                            Units = cells[at].Units * (1 - scorer.ChancesOf(cells[at].Observations).Passed),
                        };
                })
                .Where(cell => cell.Units > Tolerances.NegligibleChance),
        ];

    private static double PrecisionOf(Cell cell) => cell.Observations.Sum(value => value.Precision);

    /// <summary>The precision that this share of the units have at most.</summary>
    private double PrecisionAt(List<Cell> measured, double share)
    {
        var passed = 0.0;
        return measured
            .OrderBy(PrecisionOf)
            .Where(cell => (passed += cell.Units) >= share * Units)
            .Select(PrecisionOf)
            .FirstOrDefault();
    }

    /// <summary>
    /// Many values are thinned evenly, and a lone mean is made less precise. A count has its overdispersion.
    /// </summary>
    private static Observation[] Capped(Cell cell, double most, NoiseShape noise)
    {
        var values = cell.Observations;
        if (PrecisionOf(cell) <= most || (values.Length == 1 && noise.Counted is not null))
        {
            return values;
        }

        var kept = (int)Math.Ceiling(values.Length * ShareOfSeparateValues * most / PrecisionOf(cell));
        return values.Length == 1
            ? [values[0] with { Precision = most }]
            : [.. Enumerable.Range(0, kept).Select(at => values[(int)((at + 0.5) * values.Length / kept)])];
    }

    /// <summary>Binned values get their rounding error.</summary>
    private static Observation Laid(Observation value, NoiseShape noise) =>
        value with
        {
            Precision = value.Precision / (noise.Counted is null ? 1 + Bins.RoundingVariance : 1),
        };
}
