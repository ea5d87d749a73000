using System.Numerics.Tensors;
using SmartFunctions.Core.Mixtures;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The measured cells of a summary, laid out so that each distinct observation's density is computed once per atom.
/// </summary>
internal sealed class CellLikelihood
{
    private readonly double[] values;
    private readonly double[] variances;
    private readonly int[] starts;
    private readonly int[] members;
    private readonly double[][] scratch;
    private double[][]? biasColumns;

    public CellLikelihood(Summary summary)
    {
        var cells = summary.Cells().FindAll(cell => cell.Observations.Length > 0);
        var distinct = new Dictionary<Observation, int>();
        var memberList = new List<int>();
        starts = new int[cells.Count + 1];
        Counts = new double[cells.Count];
        for (var i = 0; i < cells.Count; i++)
        {
            foreach (var observation in cells[i].Observations)
            {
                memberList.Add(
                    distinct.TryAdd(observation, distinct.Count) ? distinct.Count - 1 : distinct[observation]
                );
            }

            starts[i + 1] = memberList.Count;
            Counts[i] = cells[i].Units;
        }

        members = [.. memberList];
        values = new double[distinct.Count];
        variances = new double[distinct.Count];
        foreach (var (observation, index) in distinct)
        {
            values[index] = observation.Value;
            variances[index] = (1 + Bins.RoundingVariance) / observation.Precision;
        }

        scratch = [new double[values.Length], new double[values.Length], new double[values.Length]];
        ResidualCount = summary.ResidualCount;
        ResidualSquares = summary.ResidualSquares;
        Units = TensorPrimitives.Sum<double>(Counts);
        Lowest = TensorPrimitives.Min<double>(values);
        Highest = TensorPrimitives.Max<double>(values);
    }

    public double[] Counts { get; }

    public double Units { get; }

    public double Lowest { get; }

    public double Highest { get; }

    public long ResidualCount { get; }

    public double ResidualSquares { get; }

    /// <summary>Writes each cell's log-likelihood, given that its units come from the atom.</summary>
    public void LogColumn(NoiseShape noise, Atom atom, Span<double> column)
    {
        var parts = noise.WithBias(atom with { Weight = 1 });
        if (parts.Length == 1)
        {
            LogColumnOfOne(noise, atom, column);
            return;
        }

        biasColumns ??= Array.ConvertAll(parts, _ => new double[Counts.Length]);
        for (var i = 0; i < parts.Length; i++)
        {
            LogColumnOfOne(noise, parts[i], biasColumns[i]);
        }

        var logScales = Npmle.Exponentiate(biasColumns);
        TensorPrimitives.Log<double>(Npmle.Mix(biasColumns, Array.ConvertAll(parts, part => part.Weight)), column);
        TensorPrimitives.Add<double>(column[..Counts.Length], logScales, column);
    }

    private void LogColumnOfOne(NoiseShape noise, Atom atom, Span<double> column)
    {
        var gaps = scratch[0];
        var spreads = scratch[1];
        var densities = scratch[2];
        TensorPrimitives.Subtract<double>(values, noise.Mean + atom.Effect, gaps);
        TensorPrimitives.Multiply<double>(variances, noise.ErrorVariance(atom.Effect), spreads);
        TensorPrimitives.Add<double>(spreads, atom.Width * atom.Width, spreads);
        noise.LogDensities(gaps, spreads, densities);
        for (int cell = 0, member = 0; cell < Counts.Length; cell++)
        {
            var sum = 0.0;
            for (var end = starts[cell + 1]; member < end; member++)
            {
                sum += densities[members[member]];
            }

            column[cell] = sum;
        }
    }
}
