using System.Numerics.Tensors;
using SmartFunctions.Core.Models;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>
/// The weighted least-squares fit of one row, as limma's <c>lmFit</c> makes it (Smyth 2004, Stat. Appl. Genet. Mol.
/// Biol. 3, 3). Each block has a level of its own, and the last column is the one whose coefficient is the effect.
/// </summary>
internal sealed class LinearFit
{
    /// <summary>A column of which the earlier ones leave less than this share of its length adds nothing.</summary>
    private const double Tolerance = 1e-7;

    private readonly int[][] blocks;

    /// <summary>The roots of the weights, scaled to length 1 within each block.</summary>
    private readonly double[] ofBlocks;

    /// <summary>What the columns add to the blocks, weighted and orthonormal.</summary>
    private readonly List<double[]> basis = [];

    /// <summary>Fits the values.</summary>
    /// <param name="blocks">The positions of each block's values. Every value is in one.</param>
    /// <param name="columns">The other columns of the design.</param>
    /// <param name="values">The values.</param>
    /// <param name="variances">The variance of each.</param>
    public LinearFit(int[][] blocks, double[][] columns, double[] values, double[] variances)
    {
        this.blocks = blocks;
        Variances = variances;
        var roots = Array.ConvertAll(variances, variance => 1 / Math.Sqrt(variance));
        ofBlocks = new double[values.Length];
        foreach (var block in blocks)
        {
            var length = Math.Sqrt(block.Sum(at => 1 / variances[at]));
            Array.ForEach(block, at => ofBlocks[at] = roots[at] / length);
        }

        var information = 0.0;
        foreach (var column in columns)
        {
            var part = Weighted(column, roots);
            var whole = Length(part);
            var own = Length(RemoveKnown(part));
            information = own > Tolerance * whole ? own * own : 0;
            if (information > 0)
            {
                TensorPrimitives.Divide<double>(part, own, part);
                basis.Add(part);
            }
        }

        var weighted = Weighted(values, roots);
        Effect =
            information > 0
                ? new(TensorPrimitives.Dot<double>(basis[^1], weighted) / Math.Sqrt(information), 1 / information)
                : null;
        Residuals = RemoveKnown(weighted);
    }

    /// <summary>Null if the other columns and the blocks leave nothing of the last column.</summary>
    public NoisyValue? Effect { get; }

    public double[] Variances { get; }

    /// <summary>Each value's residual, over its standard deviation.</summary>
    public double[] Residuals { get; }

    /// <summary>The residual degrees of freedom.</summary>
    public int Freedom => Residuals.Length - blocks.Length - basis.Count;

    /// <summary>What an error of one standard deviation in this value adds to the effect.</summary>
    public double Loading(int at) => basis[^1][at] * Math.Sqrt(Effect!.Value.Variance);

    /// <summary>
    /// A residual that is scaled to the variance of its value's error. NaN if the fit leaves it none.
    /// </summary>
    public double Studentised(int at)
    {
        var free = 1 - (ofBlocks[at] * ofBlocks[at]) - basis.Sum(column => column[at] * column[at]);
        return free > Tolerance ? Residuals[at] / Math.Sqrt(free) : double.NaN;
    }

    /// <summary>
    /// The residuals as independent numbers, one for each degree of freedom, by Householder's reflections (Golub and
    /// Van Loan 2013, section 5.2). Each is mostly one value's own, so an outlier stays in one. Its sign is such that
    /// it rises with the effect.
    /// </summary>
    public double[] IndependentResiduals()
    {
        double[][] vectors = [.. basis.Select(column => (double[])[.. column]), [.. Residuals]];
        var isDropped = new bool[Residuals.Length];
        int[] all = [.. Enumerable.Range(0, Residuals.Length)];
        Array.ForEach(blocks, block => isDropped[Drop(ofBlocks, block, vectors)] = true);
        for (var column = 0; column < basis.Count; column++)
        {
            isDropped[Drop(vectors[column], all, vectors.AsSpan(column + 1))] = true;
        }

        return
        [
            .. all.Where(at => !isDropped[at])
                .Select(at => Effect is not null && vectors[^2][at] < 0 ? -vectors[^1][at] : vectors[^1][at]),
        ];
    }

    /// <summary>Turns a unit vector onto its largest coordinate, which those orthogonal to it then lack.</summary>
    private static int Drop(double[] unit, int[] places, Span<double[]> orthogonal)
    {
        var pivot = places.MaxBy(at => Math.Abs(unit[at]));
        foreach (var vector in orthogonal)
        {
            var moved = Math.Sign(unit[pivot]) * vector[pivot] / (1 + Math.Abs(unit[pivot]));
            Array.ForEach(places, at => vector[at] -= moved * unit[at]);
            vector[pivot] = 0;
        }

        return pivot;
    }

    private static double Length(double[] vector) => vector is [] ? 0 : TensorPrimitives.Norm<double>(vector);

    private static double[] Weighted(double[] column, double[] roots)
    {
        var weighted = new double[column.Length];
        TensorPrimitives.Multiply<double>(column, roots, weighted);
        return weighted;
    }

    private double[] RemoveKnown(double[] vector)
    {
        foreach (var block in blocks)
        {
            var shared = block.Sum(at => vector[at] * ofBlocks[at]);
            Array.ForEach(block, at => vector[at] -= shared * ofBlocks[at]);
        }

        foreach (var column in basis)
        {
            TensorPrimitives.MultiplyAdd<double>(column, -TensorPrimitives.Dot<double>(column, vector), vector, vector);
        }

        return vector;
    }
}
