using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Plates.Patterns;

/// <summary>
/// A robust fit of the terms that some wells show. A term is kept if it passes an F-test, and is then shrunk by its
/// share of noise (James and Stein 1961). Far values are first drawn in (Huber 1964), so that a deep edge is still
/// followed, and at last left out, so that hits move nothing.
/// </summary>
internal sealed class PatternFit
{
    /// <summary>With about ten terms, one plate in twenty that has no pattern keeps one, and loses little.</summary>
    private const double TestLevel = 0.005;

    /// <summary>Huber's bound, in standard deviations. It keeps 96% of the efficiency of least squares.</summary>
    private const double DrawnIn = 1.5;

    /// <summary>A well that is this many standard deviations from the fit may be a hit, and is left out.</summary>
    private const double LeftOut = 2.5;

    /// <summary>A round moves the fit by up to <see cref="DrawnIn"/>, so these reach a depth of 60.</summary>
    private const int MostRounds = 40;

    /// <summary>The fit has settled when a round moves no well by more standard deviations than this.</summary>
    private const double Settled = 0.05;

    private readonly PatternTerms terms;
    private readonly double[] values;
    private readonly bool[] isKept;
    private readonly double[] shares;
    private readonly bool[] isLeftOut;
    private double[] fit;

    /// <param name="terms">The terms of the wells' layout.</param>
    /// <param name="values">The values of its fitted wells.</param>
    /// <param name="levels">A first guess of each, without any pattern.</param>
    public PatternFit(PatternTerms terms, double[] values, double[] levels)
    {
        this.terms = terms;
        this.values = values;
        isKept = [.. terms.Terms.Select(term => term.IsAlwaysKept)];
        shares = new double[isKept.Length];
        isLeftOut = new bool[values.Length];
        fit = [.. levels, .. new double[terms.Places]];
        Settle(leavesOut: false);
        if (!IsFlat)
        {
            Settle(leavesOut: true);
        }
    }

    public bool IsFlat => !isKept.AsSpan(1).Contains(true);

    /// <summary>The pattern at each place, held within the range that it has at the fitted wells.</summary>
    public double[] Pattern()
    {
        if (IsFlat)
        {
            return new double[terms.Places];
        }

        var level = Robust.Median(fit[..terms.Samples]);
        var atWells = Array.ConvertAll(terms.Fitted, place => fit[terms.Wells + place]);
        var (lowest, highest) = (atWells.Min(), atWells.Max());
        return Array.ConvertAll(fit[terms.Wells..], each => Math.Clamp(each, lowest, highest) - level);
    }

    /// <summary>The share of a well's own value that the pattern takes up, if the well is in the fit.</summary>
    public double Leverage(int well)
    {
        var leverage = 0.0;
        for (var term = 1; term < shares.Length; term++)
        {
            foreach (var shape in shares[term] > 0 ? terms.Terms[term].Shapes : [])
            {
                leverage += shares[term] * shape[well] * shape[well];
            }
        }

        return leverage;
    }

    public bool IsLeftOut(int well) => isLeftOut[well];

    private void Settle(bool leavesOut)
    {
        var mended = new double[values.Length];
        for (var round = 0; round < MostRounds; round++)
        {
            var spread = Spread();
            for (var well = 0; well < mended.Length; well++)
            {
                var residual = values[well] - fit[well];
                isLeftOut[well] |= leavesOut && round == 0 && Math.Abs(residual) > LeftOut * spread;
                mended[well] =
                    isLeftOut[well] ? fit[well]
                    : leavesOut ? values[well]
                    : fit[well] + Math.Clamp(residual, -DrawnIn * spread, DrawnIn * spread);
            }

            var before = fit;
            fit = Project(mended, mayKeepMore: !leavesOut);
            TensorPrimitives.Subtract<double>(before, fit, before);
            if (
                IsFlat
                || Math.Abs(TensorPrimitives.MaxMagnitude<double>(before.AsSpan(0, terms.Wells))) <= Settled * spread
            )
            {
                return;
            }
        }
    }

    private double Spread()
    {
        var distances = new double[terms.Samples];
        for (var well = 0; well < distances.Length; well++)
        {
            distances[well] = Math.Abs(values[well] - fit[well]);
        }

        // Coarse readings can tie in more than half of the wells.
        var median = ArrayStatistics.MedianInplace(distances);
        return Scale.MadToSd * (median > 0 ? median : distances.Average());
    }

    private double[] Project(double[] mended, bool mayKeepMore)
    {
        double SizeOf(double[] shape) => TensorPrimitives.Dot<double>(mended, shape.AsSpan(0, mended.Length));
        var sizes = terms.Terms.ConvertAll(term => Array.ConvertAll(term.Shapes, SizeOf));
        var squares = sizes.ConvertAll(term => TensorPrimitives.SumOfSquares<double>(term));
        var freedom = Math.Max(1, terms.Wells - terms.Count);
        var noise = Math.Max(0, TensorPrimitives.SumOfSquares<double>(mended) - squares.Sum()) / freedom;

        var projected = new double[fit.Length];
        foreach (var (at, term) in terms.Terms.Index())
        {
            var ratio = squares[at] / (term.Shapes.Length * noise);
            isKept[at] = isKept[at] || (mayKeepMore && IsShown(ratio, term.Shapes.Length, freedom));
            shares[at] =
                term.IsAlwaysKept ? 1
                : isKept[at] && ratio > 1 ? 1 - (1 / ratio)
                : 0;
            for (var shape = 0; shares[at] > 0 && shape < term.Shapes.Length; shape++)
            {
                TensorPrimitives.MultiplyAdd<double>(
                    term.Shapes[shape],
                    shares[at] * sizes[at][shape],
                    projected,
                    projected
                );
            }
        }

        return projected;
    }

    private static bool IsShown(double ratio, int shapes, int freedom) =>
        ratio > 1 && (double.IsInfinity(ratio) || 1 - FisherSnedecor.CDF(shapes, freedom, ratio) < TestLevel);
}
