using System.Buffers;
using System.Numerics.Tensors;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.NoiseModels;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The measured cells of a summary, laid out so that a value's densities are computed once however often it occurs.
/// </summary>
internal sealed class CellLikelihood
{
    /// <summary>
    /// One unit counts in the fit for at most this many typical ones, or for this share of all if that is more.
    /// Otherwise the slight bias of a unit with thousands of values would place the null of all the others.
    /// </summary>
    private const double MostWeight = 64;
    private const double MostShare = 0.01;

    /// <summary>
    /// Such a unit's scatter is its own too, so only this part of that weight is left to its separate values.
    /// </summary>
    private const double ShareOfSeparateValues = 0.125;

    private readonly Observation[][] cells;

    /// <summary>The values that occur more than once.</summary>
    private readonly Observation[] shared;

    /// <summary>For each value of each cell, its place among those, or −1.</summary>
    private readonly int[][] sharedAt;

    /// <summary>
    /// Each cell's share of signals over that of the richest stratum, whose mixture is the one fitted. In a poorer cell
    /// the rest of a signal atom's units are null, which keeps the likelihood linear in the weights. Empty without
    /// strata.
    /// </summary>
    private readonly double[] richness = [];

    /// <summary>Lays out the cells for any noise of the same family and stage levels as this one.</summary>
    /// <param name="summary">The units.</param>
    /// <param name="noise">That noise.</param>
    /// <param name="shares">
    /// The share of signals in each stratum, if there are strata. Only their ratios are used.
    /// </param>
    public CellLikelihood(Summary summary, NoiseShape noise, double[]? shares = null)
    {
        var measured = summary.MeasuredCells();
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
        var most = Math.Max(MostWeight, MostShare * Units) * MedianPrecision(measured);
        cells = [.. measured.Select(cell => Array.ConvertAll(Capped(cell, most, noise), value => Laid(value, noise)))];

        var uses = new Dictionary<Observation, int>();
        foreach (var value in cells.SelectMany(cell => cell))
        {
            uses[value] = uses.GetValueOrDefault(value) + 1;
            Lowest = Math.Min(Lowest, value.Value);
            Highest = Math.Max(Highest, value.Value);
        }

        shared = [.. uses.Keys.Where(value => uses[value] > 1).OrderBy(value => (value.Precision, value.Stage))];
        var places = shared.Index().ToDictionary(value => value.Item, value => value.Index);
        sharedAt = Array.ConvertAll(cells, cell =>
            Array.ConvertAll(cell, value => places.GetValueOrDefault(value, -1))
        );
    }

    /// <summary>The units in each cell.</summary>
    public double[] Counts { get; }

    public double Units { get; }

    /// <summary>The share of signals among all units, over that in the fitted mixture.</summary>
    public double MeanRichness { get; } = 1;

    public double Lowest { get; } = double.PositiveInfinity;

    public double Highest { get; } = double.NegativeInfinity;

    public long ResidualCount { get; }

    public double ResidualSquares { get; }

    /// <summary>Writes into column k each cell's log-likelihood, given that its units come from atom k.</summary>
    public void LogColumns(NoiseShape noise, Atom[] atoms, double[][] columns)
    {
        var kindsOfAtom = Array.ConvertAll(atoms, atom => noise.Expand(atom with { Weight = 1 }));
        Atom[] kinds = [.. kindsOfAtom.SelectMany(each => each)];
        var law = noise.Law(kinds);
        var table = ArrayPool<double>.Shared.Rent(shared.Length * kinds.Length);
        Span<double> Row(int at) => table.AsSpan(at * kinds.Length, kinds.Length);
        for (var at = 0; at < shared.Length; at++)
        {
            law.LogDensities(shared[at], Row(at));
        }

        var logWeights = Array.ConvertAll(kinds, kind => Math.Max(Math.Log(kind.Weight), ValueLaw.LogFloor));
        var logs = new double[kinds.Length];
        var own = new double[kinds.Length];
        for (var cell = 0; cell < cells.Length; cell++)
        {
            logWeights.CopyTo(logs, 0);
            for (var i = 0; i < cells[cell].Length; i++)
            {
                var at = sharedAt[cell][i];
                if (at < 0)
                {
                    law.LogDensities(cells[cell][i], own);
                }

                TensorPrimitives.Add<double>(logs, at < 0 ? own : Row(at), logs);
            }

            SumOverKinds(logs, kindsOfAtom, columns, cell);
        }

        ArrayPool<double>.Shared.Return(table);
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
                    + Math.Log(ofLikelier + ((1 - ofLikelier) * Math.Exp(Math.Max(-Math.Abs(gap), ValueLaw.LogFloor))));
            }
        }
    }

    private static double PrecisionOf(Cell cell) => cell.Observations.Sum(value => value.Precision);

    private double MedianPrecision(List<Cell> measured)
    {
        var passed = 0.0;
        return measured
            .OrderBy(PrecisionOf)
            .Where(cell => 2 * (passed += cell.Units) >= Units)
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

    /// <summary>
    /// The level of stage 2 may be fitted, so its values stay apart. Binned values get their rounding error.
    /// </summary>
    private static Observation Laid(Observation value, NoiseShape noise) =>
        (value.Stage == 1 ? value : noise.Plain(value)) with
        {
            Stratum = 0,
            Precision = value.Precision / (noise.Counted is null ? 1 + Bins.RoundingVariance : 1),
        };

    private static void SumOverKinds(Span<double> logs, Atom[][] kindsOfAtom, double[][] columns, int cell)
    {
        for (var k = 0; k < kindsOfAtom.Length; k++)
        {
            var kinds = logs[..kindsOfAtom[k].Length];
            columns[k][cell] = kinds.Length == 1 ? kinds[0] : LogSumExp(kinds);
            logs = logs[kinds.Length..];
        }
    }

    private static double LogSumExp(Span<double> logs) =>
        ValueLaw.Exponentiate(logs) + Math.Log(TensorPrimitives.Sum<double>(logs));
}
