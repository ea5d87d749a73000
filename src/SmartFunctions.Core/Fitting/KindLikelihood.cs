using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.Intrinsics;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Each cell's likelihood under each kind of unit, for one noise. A kind is a size at a scale, and the two are
/// independent, with weights of their own.
/// </summary>
internal sealed class KindLikelihood
{
    /// <summary>
    /// Cells are shared among the cores in this many parts, whatever the machine, so that sums keep their order.
    /// </summary>
    private const int Parts = 8;

    private readonly CellLikelihood data;
    private readonly Atom[] sizes;
    private readonly int scales;
    private readonly int zero;

    /// <summary>
    /// By cell, then scale, then size. Each cell's largest entry is 1. A vector may be read from any entry.
    /// </summary>
    private readonly float[] table;
    private readonly double[] logLargest;

    /// <summary>Each kind's scale and size.</summary>
    private readonly (int Scale, int Size)[] places;

    /// <summary>Cells with many values lie together, so each part takes every so many runs of them.</summary>
    private readonly int[][] cellsOfPart;

    private NoiseShape noise;
    private FitLaw law = null!;

    public KindLikelihood(CellLikelihood data, Atom[] sizes, int scales)
    {
        this.data = data;
        this.sizes = sizes;
        this.scales = scales;
        zero = Array.FindIndex(sizes, size => size.Effect == 0);
        table = new float[(data.Cells.Length * Kinds) + Vector<float>.Count];
        places = Array.ConvertAll(Arrays.Counting(Kinds), kind => Math.DivRem(kind, sizes.Length));
        logLargest = new double[data.Cells.Length];
        cellsOfPart = Array.ConvertAll(Arrays.Counting(Parts), part =>
            Array.FindAll(Arrays.Counting(data.Cells.Length), cell => cell / (Parts * Parts) % Parts == part)
        );
    }

    /// <summary>What the scaling of the entries has taken from the log-likelihood.</summary>
    public double LogFactor => TensorPrimitives.Dot<double>(logLargest, data.Counts);

    private int Kinds => sizes.Length * scales;

    /// <summary>Fills the table.</summary>
    /// <param name="at">The noise.</param>
    /// <param name="kinds">The kinds, by scale and then by size.</param>
    public void Evaluate(NoiseShape at, Atom[] kinds)
    {
        noise = at;
        law = FitLaw.Of(noise, kinds);
        InParts(cells =>
        {
            var kernel = law.Open();
            foreach (var cell in cells)
            {
                var row = Row(cell);
                row.Fill(1);
                logLargest[cell] = 0;
                var largest = 1f;
                foreach (var value in StageCovariance.Decorrelate(noise, data.Cells[cell]))
                {
                    largest = kernel.Multiply(value, row, 1 / largest);
                    logLargest[cell] += Math.Log(largest);
                }

                FitLaw.Rescale(row, 1 / largest);
            }

            return 0;
        });
    }

    /// <summary>Writes into column k each cell's likelihood under size k, when the scales have these weights.</summary>
    public void BySize(double[] scaleWeights, double[][] columns) =>
        InParts(cells =>
        {
            var weights = Array.ConvertAll(scaleWeights, weight => (float)weight);
            var sum = new float[sizes.Length + Vector<float>.Count];
            foreach (var cell in cells)
            {
                MixScales(cell, weights, sum);
                var richness = data.Richness(cell);
                for (var size = 0; size < sizes.Length; size++)
                {
                    columns[size][cell] =
                        richness < 1 && sizes[size].IsSignal
                            ? (richness * sum[size]) + ((1 - richness) * sum[zero])
                            : sum[size];
                }
            }

            return 0;
        });

    /// <summary>Writes into column k each cell's likelihood under scale k, when the sizes have these weights.</summary>
    public void ByScale(double[] sizeWeights, double[][] columns) =>
        InParts(cells =>
        {
            var strata = new StratumWeights(this, sizeWeights);
            foreach (var cell in cells)
            {
                var weights = strata.In(cell);
                for (var scale = 0; scale < scales; scale++)
                {
                    columns[scale][cell] = TensorPrimitives.Dot<float>(
                        Row(cell, scale),
                        weights.AsSpan(0, sizes.Length)
                    );
                }
            }

            return 0;
        });

    /// <summary>
    /// The slopes of the log-likelihood in the noise, by Fisher's identity, and the outer product of the cells' slopes
    /// as its curvature (Berndt, Hall, Hall and Hausman 1974). The logs of the weights of the two mixtures follow the
    /// noise. They are at their maximum, so their slopes are zero.
    /// </summary>
    public Quadratic Quadratic(NoiseVector layout, Mixture ofSizes, Mixture ofScales)
    {
        var length = layout.Length + ofSizes.Origins.Length + ofScales.Origins.Length;
        var parts = InParts(cells => QuadraticOf(cells, layout, ofSizes, ofScales));
        var total = new Quadratic(new double[length], new double[length, length]);
        foreach (var (slopes, products) in parts)
        {
            TensorPrimitives.Add<double>(total.Slopes.AsSpan(0, layout.Length), slopes, total.Slopes);
            for (var row = 0; row < length; row++)
            {
                for (var column = 0; column <= row; column++)
                {
                    total.Information[row, column] += products[row][column];
                    total.Information[column, row] = total.Information[row, column];
                }
            }
        }

        return total;
    }

    private (double[] Slopes, double[][] Products) QuadraticOf(
        int[] cells,
        NoiseVector layout,
        Mixture ofSizes,
        Mixture ofScales
    )
    {
        var kernel = law.Open();
        var own = new double[layout.Length + ofSizes.Origins.Length + ofScales.Origins.Length];
        var bySize = new double[sizes.Length];
        var byScale = new double[scales];
        var slopes = new double[layout.Length];
        double[][] products = [.. own.Select((_, row) => new double[row + 1])];
        var kinds = new int[Kinds];
        var chances = new float[Kinds + Vector<float>.Count];
        var strata = new StratumWeights(this, ofSizes.OnGrid);
        foreach (var cell in cells)
        {
            Array.Clear(own);
            Array.Clear(bySize);
            Array.Clear(byScale);
            var likely = LikelyKinds(cell, strata.In(cell), ofScales.OnGrid, kinds, chances);
            for (var at = 0; at < likely; at++)
            {
                var (scale, size) = places[kinds[at]];
                bySize[size] += chances[at];
                byScale[scale] += chances[at];
            }

            ofSizes.Attribute(bySize, own.AsSpan(layout.Length));
            ofScales.Attribute(byScale, own.AsSpan(layout.Length + ofSizes.Origins.Length));

            var values = StageCovariance.Decorrelate(noise, data.Cells[cell]);
            var ofValues = kernel.Slopes(values, kinds.AsSpan(0, likely), chances);
            layout.AddSlopes(noise, data.Cells[cell], ofValues, own);
            TensorPrimitives.MultiplyAdd<double>(own.AsSpan(0, slopes.Length), data.Counts[cell], slopes, slopes);
            for (var row = 0; row < own.Length; row++)
            {
                if (own[row] != 0)
                {
                    TensorPrimitives.MultiplyAdd<double>(
                        own.AsSpan(0, row + 1),
                        data.Counts[cell] * own[row],
                        products[row],
                        products[row]
                    );
                }
            }
        }

        return (slopes, products);
    }

    /// <summary>
    /// Lists the kinds that a cell's units may well be, with their chances, and returns their number.
    /// </summary>
    private int LikelyKinds(int cell, float[] sizeWeights, double[] scaleWeights, int[] kinds, float[] chances)
    {
        // A row's last vector puts zeros after the row, where the next is then written.
        for (var scale = 0; scale < scales; scale++)
        {
            var first = scale * sizes.Length;
            for (var size = 0; size < sizes.Length; size += Vector<float>.Count)
            {
                var entries = new Vector<float>(table, (cell * Kinds) + first + size);
                var ofKinds = entries * new Vector<float>(sizeWeights, size) * (float)scaleWeights[scale];
                ofKinds.CopyTo(chances, first + size);
            }
        }

        var all = chances.AsSpan(0, Kinds);
        var least = (float)Tolerances.NegligibleChance * TensorPrimitives.Sum<float>(all);
        var likely = 0;
        for (var first = 0; first < all.Length; first += Vector128<float>.Count)
        {
            var some = Vector128.Create(chances, first);
            var found = Vector128.GreaterThan(some, Vector128.Create(least)).ExtractMostSignificantBits();
            for (; found != 0; found &= found - 1)
            {
                var kind = first + BitOperations.TrailingZeroCount(found);
                kinds[likely] = kind;
                chances[likely++] = chances[kind];
            }
        }

        var kept = chances.AsSpan(0, likely);
        TensorPrimitives.Divide<float>(kept, TensorPrimitives.Sum<float>(kept), kept);
        return likely;
    }

    /// <summary>Writes a cell's likelihood under each size. The entries after the last mean nothing.</summary>
    private void MixScales(int cell, float[] scaleWeights, float[] bySize)
    {
        for (var size = 0; size < sizes.Length; size += Vector<float>.Count)
        {
            var sum = Vector<float>.Zero;
            var at = (cell * Kinds) + size;
            foreach (var weight in scaleWeights)
            {
                sum += new Vector<float>(table, at) * weight;
                at += sizes.Length;
            }

            sum.CopyTo(bySize, size);
        }
    }

    private Span<float> Row(int cell) => table.AsSpan(cell * Kinds, Kinds);

    private Span<float> Row(int cell, int scale) => Row(cell).Slice(scale * sizes.Length, sizes.Length);

    private T[] InParts<T>(Func<int[], T> work)
    {
        var results = new T[Parts];
        Parallel.For(0, Parts, part => results[part] = work(cellsOfPart[part]));
        return results;
    }

    /// <summary>The weights of the sizes in each cell's own stratum, with a vector of zeros after them.</summary>
    private sealed class StratumWeights(KindLikelihood owner, double[] sizeWeights)
    {
        private readonly float[] weights = new float[sizeWeights.Length + Vector<float>.Count];
        private double richness = double.NaN;

        /// <summary>They are valid until the next call.</summary>
        public float[] In(int cell)
        {
            if (owner.data.Richness(cell) == richness)
            {
                return weights;
            }

            richness = owner.data.Richness(cell);
            var diluted = 0.0;
            for (var size = 0; size < sizeWeights.Length; size++)
            {
                var lost = owner.sizes[size].IsSignal ? (1 - richness) * sizeWeights[size] : 0;
                weights[size] = (float)(sizeWeights[size] - lost);
                diluted += lost;
            }

            weights[owner.zero] += (float)diluted;
            return weights;
        }
    }
}
