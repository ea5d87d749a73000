using System.Numerics;
using System.Runtime.Intrinsics;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

internal sealed partial class TabulatedLaw
{
    /// <summary>
    /// The kinds that one unit may well be, side by side, so that the slopes of its values take vector instructions.
    /// Sums run over the kinds in order, whatever the width of a vector.
    /// </summary>
    private sealed class LikelyKinds(TabulatedLaw law)
    {
        private readonly Derivatives[] table = law.derivatives.Value;

        private readonly float[] effects = [.. law.effects];
        private readonly float[] variances = [.. law.variances];
        private readonly float[] squaredWidths = [.. law.squaredWidths];
        private readonly float[] chances = new float[law.effects.Length];

        // For one value: each kind's standardised error z, its precision, the place of z, ℓ′ there, and zℓ′ + 1.
        private readonly float[] errors = new float[law.effects.Length];
        private readonly float[] precisions = new float[law.effects.Length];
        private readonly int[] places = new int[law.effects.Length];
        private readonly float[] slopes = new float[law.effects.Length];
        private readonly float[] widenings = new float[law.effects.Length];

        // What each kind adds to four of that value's slopes.
        private readonly float[] toShift = new float[law.effects.Length];
        private readonly float[] toGain = new float[law.effects.Length];
        private readonly float[] toLogScale = new float[law.effects.Length];
        private readonly float[] toGrowth = new float[law.effects.Length];

        private int count;

        public void Take(ReadOnlySpan<int> kinds, ReadOnlySpan<float> theirChances)
        {
            count = kinds.Length;
            theirChances[..count].CopyTo(chances);
            for (var at = 0; at < kinds.Length; at++)
            {
                effects[at] = law.effects[kinds[at]];
                variances[at] = law.variances[kinds[at]];
                squaredWidths[at] = law.squaredWidths[kinds[at]];
            }
        }

        public ValueSlopes SlopesOf(Observation value)
        {
            var share = new Vector<float>((float)(1 / value.Precision));
            var gain = new Vector<float>((float)(1 - value.Removed));
            Standardise(new((float)(value.Value - law.noise.Mean)), share, gain);
            var sum = law.noise.IsInterval(value) ? LookUpInterval(value.Censoring) : LookUp();
            Differentiate(share, gain);
            var shift = toShift.AsSpan(0, count);
            var ofGain = toGain.AsSpan(0, shift.Length);
            var logScale = toLogScale.AsSpan(0, shift.Length);
            var growth = toGrowth.AsSpan(0, shift.Length);
            for (var at = 0; at < shift.Length; at++)
            {
                sum.Shift += shift[at];
                sum.Gain += ofGain[at];
                sum.LogScale += logScale[at];
                sum.Growth += growth[at];
            }

            return sum with
            {
                Mean = sum.Shift,
            };
        }

        private void Standardise(Vector<float> seen, Vector<float> share, Vector<float> gain)
        {
            for (var at = 0; at < count; at += Vector<float>.Count)
            {
                var ofError = new Vector<float>(variances, at) * share;
                var ofWidth = new Vector<float>(squaredWidths, at) * gain;
                var precision = Vector<float>.One / (ofError + (ofWidth * gain));
                var z = (seen - (gain * new Vector<float>(effects, at))) * Vector.SquareRoot(precision);
                precision.CopyTo(precisions, at);
                z.CopyTo(errors, at);
                PlacesOf(z).CopyTo(places, at);
            }
        }

        /// <summary>Finds ℓ′, and returns the slopes in the shape of the errors.</summary>
        private ValueSlopes LookUp()
        {
            var points = table;
            var where = places.AsSpan(0, count);
            var weights = chances.AsSpan(0, where.Length);
            var found = slopes.AsSpan(0, where.Length);
            var lower = Vector128<double>.Zero;
            var upper = Vector128<double>.Zero;
            for (var at = 0; at < where.Length; at++)
            {
                ref var point = ref points[where[at]];
                var terms = point.Shape * weights[at];
                lower += Vector128.WidenLower(terms);
                upper += Vector128.WidenUpper(terms);
                found[at] = point.Error;
                widenings[at] = (errors[at] * point.Error) + 1;
            }

            return new()
            {
                Tail = lower[0],
                LogOutliers = lower[1],
                Stretch = upper[0],
                Lean = upper[1],
            };
        }

        /// <summary>The same for an interval. Each term is its mean over the interval, under the density.</summary>
        private ValueSlopes LookUpInterval(Censoring censoring)
        {
            var distribution = law.distribution.Value;
            var shapes = law.shapeIntegrals.Value;
            var sum = default(ValueSlopes);
            for (var at = 0; at < count; at++)
            {
                var reach = law.noise.Grain / 2 * MathF.Sqrt(precisions[at]);
                var (low, high) = ErrorPlace.Around(errors[at], reach, censoring);
                var chance = distribution.ChanceBetween(low, high);
                var atLow = distribution.HeightAt(low);
                var atHigh = distribution.HeightAt(high);
                slopes[at] = (float)((atHigh - atLow) / chance);
                widenings[at] = (float)(((high.Z * atHigh) - (low.Z * atLow)) / chance);

                var weight = chances[at] / chance;
                sum.Tail += weight * shapes[0].Between(low, high);
                sum.LogOutliers += weight * shapes[1].Between(low, high);
                sum.Stretch += weight * shapes[2].Between(low, high);
                sum.Lean += weight * shapes[3].Between(low, high);
            }

            return sum;
        }

        /// <summary>
        /// With log f = ℓ(z) − log s, the slope in the centre is −ℓ′/s, and that in log s is −zℓ′ − 1.
        /// </summary>
        private void Differentiate(Vector<float> share, Vector<float> gain)
        {
            var twiceGrowth = 2 * (float)law.noise.Growth;
            for (var at = 0; at < count; at += Vector<float>.Count)
            {
                var effect = new Vector<float>(effects, at);
                var chance = new Vector<float>(chances, at);
                var slope = new Vector<float>(slopes, at);
                var precision = new Vector<float>(precisions, at);
                var centre = -chance * slope * Vector.SquareRoot(precision);
                var spread = -chance * new Vector<float>(widenings, at) * precision;
                var logScale = spread * (new Vector<float>(variances, at) * share);
                var ofGain = (centre * effect) + (spread * (new Vector<float>(squaredWidths, at) * gain));
                var growth = logScale * effect * effect / (new Vector<float>(2) + (twiceGrowth * effect * effect));
                centre.CopyTo(toShift, at);
                ofGain.CopyTo(toGain, at);
                logScale.CopyTo(toLogScale, at);
                growth.CopyTo(toGrowth, at);
            }
        }
    }
}
