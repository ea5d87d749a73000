using System.Numerics.Tensors;
using SmartFunctions.Core.Models;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// A Gaussian prior on a <see cref="NoiseVector"/>, and the range of each parameter. Every departure from plain noise
/// is always in the model, and is as large as the data insist on.
/// </summary>
internal sealed class NoisePrior
{
    /// <summary>
    /// Before the data speak, stages differ by about this much in shift, in log scale and in each link.
    /// </summary>
    private const double UsualDifference = 0.15;

    /// <summary>
    /// The mean link is held at zero with this many times all the information that the data have on links.
    /// </summary>
    private const double HoldOnMeanLink = 10;

    /// <summary>A stage whose level lies beyond this is a mistake to be reported, not a level to be absorbed.</summary>
    private const double MostLevel = 10;

    /// <summary>
    /// The mean and sd of each shared parameter's prior, and its range, which ends where it would mimic signals. The
    /// range of the mean depends on the kind of values.
    /// </summary>
    private static readonly Dictionary<Shared, Belief> Beliefs = new()
    {
        [Shared.Mean] = new(Mean: 0, Sd: 0.25, Low: double.NaN, High: double.NaN),
        [Shared.LogSd] = new(Mean: 0, Sd: 0.25, Low: -4, High: 4),
        [Shared.Tail] = new(Mean: 0, Sd: 0.1, Low: 0.001, High: 0.5),
        [Shared.LogOutliers] = new(Mean: Math.Log(1e-4), Sd: 2, Low: Math.Log(1e-6), High: Math.Log(0.1)),
        [Shared.Stretch] = new(Mean: 0, Sd: 0.05, Low: -0.6, High: 0.6),
        [Shared.Lean] = new(Mean: 0, Sd: 0.05, Low: -0.8, High: 0.8),
        [Shared.Growth] = new(Mean: 0, Sd: 0.05, Low: 0, High: 1),
        [Shared.Moderation] = new(Mean: 0, Sd: 0.25, Low: 0, High: 1),
        [Shared.RepeatCorrelation] = new(Mean: 0, Sd: 0.1, Low: 0, High: 0.95),
        [Shared.CarriedShare] = new(Mean: 0.5, Sd: 0.3, Low: 0, High: 0.98),
        [Shared.Retention] = new(Mean: 0.7, Sd: 0.15, Low: 0.3, High: 0.9),
    };

    private readonly NoiseVector layout;
    private readonly Belief[] beliefs;
    private readonly double[,] precision;

    /// <summary>The prior at a point of a fit.</summary>
    /// <param name="layout">The parameters.</param>
    /// <param name="vector">Their values.</param>
    /// <param name="local">The slopes and the curvature of the log-likelihood there.</param>
    public NoisePrior(NoiseVector layout, double[] vector, Quadratic local)
    {
        this.layout = layout;
        beliefs =
        [
            .. vector.Select(
                (_, at) => Beliefs.GetValueOrDefault((Shared)at, new(0, UsualDifference, -MostLevel, MostLevel))
            ),
        ];
        var (lowMean, highMean) = layout.MeanRange;
        beliefs[(int)Shared.Mean] = beliefs[(int)Shared.Mean] with { Low = lowMean, High = highMean };
        var ofSd = beliefs[(int)Shared.LogSd];
        beliefs[(int)Shared.LogSd] = ofSd with { Low = Math.Max(ofSd.Low, layout.LeastLogSd) };
        precision = new double[vector.Length, vector.Length];
        foreach (var (parameter, belief) in Beliefs)
        {
            precision[(int)parameter, (int)parameter] = 1 / (belief.Sd * belief.Sd);
        }

        AddLevels([.. layout.FittedStages.Select(layout.Shift)], vector, local);
        AddLevels([.. layout.FittedStages.Select(layout.LogScale)], vector, local);
        int[] ofRepeats = [.. layout.FittedStages.Select(layout.RepeatCorrelation)];
        Array.ForEach(ofRepeats, at => beliefs[at] = Beliefs[Shared.RepeatCorrelation]);
        AddScatter([layout.RepeatCorrelation(0), .. ofRepeats], Math.Pow(Beliefs[Shared.RepeatCorrelation].Sd, 2));
        AddLinks(vector, local);
    }

    /// <summary>
    /// The prior's precision in the null's mean and log sd. It keeps a small study's null from collapsing.
    /// </summary>
    public static double NullPrecision => Math.Pow(Beliefs[Shared.Mean].Sd, -2);

    /// <summary>The value of a shared parameter before any data.</summary>
    public static double Usual(Shared parameter) => Math.Max(Beliefs[parameter].Mean, Beliefs[parameter].Low);

    public double LogDensity(double[] vector) =>
        Slopes(vector).Select((slope, at) => slope == 0 ? 0 : slope * (vector[at] - beliefs[at].Mean)).Sum() / 2;

    /// <summary>
    /// The top of a quadratic with this prior added, and its gain. A parameter that would go too far is held at its
    /// limit while the others adjust, so that one which the data hardly determine does not shorten the step of all.
    /// </summary>
    /// <param name="local">The log-likelihood in the noise, and in some weights after it, which are all free.</param>
    /// <param name="vector">Where the noise stands.</param>
    /// <param name="free">The parameters of the noise that may move.</param>
    public (double[] Step, double Gain) NewtonStep(Quadratic local, double[] vector, int[] free)
    {
        local = AddTo(local, vector);
        List<int> moving = [.. free, .. Enumerable.Range(vector.Length, local.Slopes.Length - vector.Length)];
        var held = new double[local.Slopes.Length];
        while (true)
        {
            var step = QuadraticProgram.Solve(local.Information, local.SlopesAt(held), moving);
            var tooFar = moving.FindAll(at => at < vector.Length && Allow(at, vector[at], step[at]) != step[at]);
            if (tooFar.Count == 0)
            {
                TensorPrimitives.Add<double>(step, held, step);
                var slopes =
                    TensorPrimitives.Dot<double>(step, local.Slopes)
                    + TensorPrimitives.Dot<double>(step, local.SlopesAt(step));
                return (step, slopes / 2);
            }

            var worst = tooFar.MinBy(at => Math.Abs(Allow(at, vector[at], step[at]) / step[at]));
            held[worst] = Allow(worst, vector[worst], step[worst]);
            moving.Remove(worst);
        }
    }

    private Quadratic AddTo(Quadratic local, double[] vector)
    {
        var sum = new Quadratic([.. local.Slopes], (double[,])local.Information.Clone());
        foreach (var (row, slope) in Slopes(vector).Index())
        {
            sum.Slopes[row] += slope;
            for (var column = 0; column < vector.Length; column++)
            {
                sum.Information[row, column] += precision[row, column];
            }
        }

        return sum;
    }

    /// <summary>
    /// The nearest step to this one that stays in range, and within a few of the prior's standard deviations.
    /// </summary>
    private double Allow(int at, double value, double step)
    {
        var (_, sd, low, high) = beliefs[at];
        var longest = Math.Min(1, 3 * sd);
        return Math.Clamp(Math.Clamp(step, low - value, high - value), -longest, longest);
    }

    /// <summary>
    /// The variance of the true values behind some estimates, by the fixed point of MacKay (1992, Neural
    /// Computation 4, 415), with one imaginary estimate of the usual size.
    /// </summary>
    private static double VarianceOf((double Estimate, double Information)[] seen)
    {
        var variance = UsualDifference * UsualDifference;
        for (var round = 0; round < StageCovariance.Window; round++)
        {
            var sum = UsualDifference * UsualDifference;
            var weights = 1.0;
            foreach (var (estimate, information) in seen)
            {
                var kept = variance * information / (1 + (variance * information));
                sum += kept * kept * estimate * estimate;
                weights += kept;
            }

            variance = sum / weights;
        }

        return variance;
    }

    /// <summary>Where each parameter would go by itself, and how precisely.</summary>
    private static (double Estimate, double Information)[] Estimates(int[] places, double[] vector, Quadratic local) =>
        Array.ConvertAll(places, at =>
        {
            var information = local.Information[at, at];
            return (
                vector[at] + (information > 0 ? Math.Clamp(local.Slopes[at] / information, -1, 1) : 0),
                information
            );
        });

    private double[] Slopes(double[] vector)
    {
        var slopes = new double[vector.Length];
        for (var row = 0; row < vector.Length; row++)
        {
            for (var column = 0; column < vector.Length; column++)
            {
                // A parameter that is not in use may have no finite value.
                var gap = vector[column] - beliefs[column].Mean;
                slopes[row] -= double.IsFinite(gap) ? precision[row, column] * gap : 0;
            }
        }

        return slopes;
    }

    /// <summary>The stages' levels scatter about their own mean, which includes the zero of stage 1.</summary>
    private void AddLevels(int[] places, double[] vector, Quadratic local)
    {
        var seen = Estimates(places, vector, local);
        var mean = places.Sum(at => vector[at]) / (places.Length + 1);
        var variance = VarianceOf([
            (mean, local.Information[0, 0]),
            .. seen.Select(level => (level.Estimate - mean, level.Information)),
        ]);
        AddScatter(places, variance);
    }

    /// <summary>
    /// Parameters that scatter with this variance about their own mean, taken with one more that is zero.
    /// </summary>
    private void AddScatter(int[] places, double variance)
    {
        foreach (var row in places)
        {
            foreach (var column in places)
            {
                precision[row, column] = ((row == column ? 1 : 0) - (1.0 / (places.Length + 1))) / variance;
            }
        }
    }

    /// <summary>
    /// Links scatter about zero, and their mean is held there: an error that all stages of a unit share is, in the
    /// data, exactly an effect. Beside a <see cref="Persistence"/>, the mean at each lag is. Links could otherwise undo
    /// its fading, and leave such an error.
    /// </summary>
    private void AddLinks(double[] vector, Quadratic local)
    {
        (int Place, int Lag)[] links =
        [
            .. from stage in layout.FittedStages
            from lag in Enumerable.Range(1, layout.Lags(stage))
            select (layout.Link(stage, lag), lag),
        ];
        var variance = VarianceOf(Estimates(Array.ConvertAll(links, link => link.Place), vector, local));
        foreach (var group in links.GroupBy(link => layout.Persists ? link.Lag : 0, link => link.Place))
        {
            HoldMean([.. group], variance, local);
        }
    }

    /// <summary>Each link counts in the mean as far as the data have determined it.</summary>
    private void HoldMean(int[] places, double variance, Quadratic local)
    {
        var information = Array.ConvertAll(places, at => local.Information[at, at]);
        var shares = Array.ConvertAll(information, each => variance * each / (1 + (variance * each)));
        var hold = HoldOnMeanLink * information.Sum() / Math.Pow(shares.Sum() + 1e-9, 2);
        foreach (var (i, row) in places.Index())
        {
            foreach (var (j, column) in places.Index())
            {
                precision[row, column] = (i == j ? 1 / variance : 0) + (hold * shares[i] * shares[j]);
            }
        }
    }

    private sealed record Belief(double Mean, double Sd, double Low, double High);
}
