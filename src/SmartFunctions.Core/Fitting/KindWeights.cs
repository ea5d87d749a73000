using System.Numerics.Tensors;

namespace SmartFunctions.Core.Fitting;

/// <summary>One part of a distribution on a grid.</summary>
/// <param name="Shares">How it spreads over the grid's points.</param>
/// <param name="Imagined">
/// Its imaginary units. They keep weight on whatever the data cannot rule out, so that finding none is not taken for
/// proof of none.
/// </param>
internal sealed record Component(double[] Shares, double Imagined)
{
    public static Component Of(IEnumerable<double> heights, double imagined)
    {
        double[] shares = [.. heights];
        TensorPrimitives.Divide<double>(shares, shares.Sum(), shares);
        return new(shares, imagined);
    }
}

/// <summary>Some components with their weights.</summary>
/// <param name="OnGrid">The weight of each point.</param>
/// <param name="Origins">For each component, the chance that a unit at each point is from it.</param>
internal sealed record Mixture(double[] OnGrid, double[][] Origins)
{
    /// <summary>Writes the chance that a unit is from each component, given its chance of each point.</summary>
    public void Attribute(double[] byPoint, Span<double> byComponent)
    {
        for (var k = 0; k < Origins.Length; k++)
        {
            byComponent[k] = TensorPrimitives.Dot<double>(Origins[k], byPoint);
        }
    }
}

/// <summary>
/// The distribution of the sizes, or of the scales, as a mixture of fixed components on a grid, as in Stephens (2017,
/// Biostatistics 18, 275). Free weights on the points themselves would be spikes that follow chance.
/// </summary>
internal sealed class KindWeights
{
    private readonly CellLikelihood data;
    private readonly Component[] components;
    private readonly double[] counts;
    private readonly double[][] columns;
    private readonly Npmle npmle;

    /// <summary>Prepares the fit.</summary>
    /// <param name="data">The cells.</param>
    /// <param name="components">The components.</param>
    /// <param name="favoured">The likelihood of some more imaginary units at each point, and their number.</param>
    public KindWeights(CellLikelihood data, Component[] components, (double[] ByPoint, double Units) favoured)
    {
        this.data = data;
        this.components = components;

        // Imaginary units are further cells, after the real ones.
        counts = [.. data.Counts, .. components.Select(component => component.Imagined), favoured.Units];
        npmle = new(counts);
        columns = Array.ConvertAll(components, _ => new double[counts.Length]);
        foreach (var (k, column) in columns.Index())
        {
            column[data.Counts.Length + k] = 1;
            column[^1] = TensorPrimitives.Dot<double>(components[k].Shares, favoured.ByPoint);
        }

        ByPoint = Array.ConvertAll(favoured.ByPoint, _ => new double[data.Counts.Length]);
    }

    public int Count => components.Length;

    /// <summary>For each point, each cell's likelihood. The caller fills it in.</summary>
    public double[][] ByPoint { get; }

    /// <summary>The weights of the points, when the components have these.</summary>
    public double[] OnGrid(double[] weights) =>
        Npmle.Mix(Array.ConvertAll(components, component => component.Shares), weights);

    /// <summary>
    /// Weights of the components that come near another distribution, moved to the nearest of these points.
    /// </summary>
    public double[] Near(double[] points, IEnumerable<(double Place, double Weight)> distribution)
    {
        var moved = Array.ConvertAll(points, _ => 1 / data.Units);
        foreach (var (place, weight) in distribution)
        {
            moved[Array.IndexOf(points, points.MinBy(point => Math.Abs(point - place)))] += weight;
        }

        return Npmle.Fit([.. components.Select(component => component.Shares)], moved, tolerance: data.Tolerance);
    }

    /// <summary>The best weights, and the log-likelihood of the real cells under them.</summary>
    public (double[] Weights, double LogLikelihood) Fit(double[] start)
    {
        for (var k = 0; k < Count; k++)
        {
            Npmle.Mix(ByPoint, components[k].Shares, columns[k].AsSpan(0, data.Counts.Length));
        }

        var weights = npmle.Weights(columns, start, data.Tolerance);
        var logs = Npmle.Mix(columns, weights).AsSpan(0, data.Counts.Length);
        TensorPrimitives.Log<double>(logs, logs);
        return (weights, TensorPrimitives.Dot<double>(logs, data.Counts));
    }

    public double LogPrior(double[] weights) =>
        components.Zip(weights, (component, weight) => component.Imagined * Math.Log(weight)).Sum()
        + (counts[^1] * Math.Log(columns.Zip(weights, (column, weight) => column[^1] * weight).Sum()));

    public Mixture At(double[] weights)
    {
        var onGrid = OnGrid(weights);
        var origins = components.Zip(weights, (component, weight) =>
            component.Shares.Zip(onGrid, (share, all) => weight * share / all).ToArray()
        );
        return new(onGrid, [.. origins]);
    }

    /// <summary>Adds the curvature of the prior in the logs of the weights, which start at this place.</summary>
    public void AddPrior(double[,] information, int first, double[] weights)
    {
        double[] favoured = [.. columns.Zip(weights, (column, weight) => column[^1] * weight)];
        TensorPrimitives.Divide<double>(favoured, favoured.Sum(), favoured);
        for (var i = 0; i < Count; i++)
        {
            information[first + i, first + i] += components[i].Imagined;
            for (var j = 0; j < Count; j++)
            {
                information[first + i, first + j] += counts[^1] * favoured[i] * favoured[j];
            }
        }
    }
}
