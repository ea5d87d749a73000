using System.Numerics.Tensors;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// The fit to units with repeats: the posterior mode of the noise, of the distribution of sizes, and of that of noise
/// scales. It uses all units, decided ones too: stopping depends only on observed values, so it cancels (Rubin 1976).
/// </summary>
internal sealed partial class SizeFit
{
    /// <summary>A gain in log-likelihood that moves no parameter by as much as its standard error.</summary>
    private const double NegligibleGain = 0.5;

    /// <summary>The sizes are laid out again when the typical noise has moved by this share.</summary>
    private const double NotableChange = 0.03;

    /// <summary>
    /// A fit ends after so many evaluations of the likelihood, which bounds its work alike on every host. Most take
    /// under twenty, and the next stage's goes on from where it ended.
    /// </summary>
    private const int MostEvaluations = 40;

    /// <summary>
    /// Each layout changes what is maximised, so where the model fits badly the two can chase each other.
    /// </summary>
    private const int MostLayouts = 8;

    /// <summary>
    /// The typical unit's counts vary little more than those of all units did. Units without events cannot show that,
    /// and would let the dispersion, and with it every size, grow without end.
    /// </summary>
    private const double MostCountSd = 1.5;

    private readonly NoiseModel assumed;
    private readonly CellLikelihood data;
    private readonly NoiseVector layout;
    private readonly int[] free;
    private readonly KindGrid grid;

    private readonly KindLikelihood likelihood;
    private readonly KindWeights ofSizes;
    private readonly KindWeights ofScales;
    private readonly double[] unseen;
    private Atom[] kinds = [];
    private double typicalSd;
    private double typicalLogScale;
    private int evaluations;
    private Point best;

    /// <summary>Fits the model.</summary>
    /// <param name="settings">The direction and <c>minEffect</c>, which place the sizes.</param>
    /// <param name="assumed">What may be fitted.</param>
    /// <param name="data">All units.</param>
    /// <param name="stages">The number of stages.</param>
    /// <param name="plain">The noise to start from when no earlier fit has learned it.</param>
    /// <param name="last">The last model.</param>
    public SizeFit(
        ScreenSettings settings,
        NoiseModel assumed,
        CellLikelihood data,
        int stages,
        NoiseShape plain,
        Model? last
    )
    {
        this.assumed = assumed;
        this.data = data;
        var learns = assumed.LearnsFromRepeats;

        // A fit of two groups takes tails for signals and shrinks its null, which is a poor place to start learning
        // from.
        var start = !learns || last is { BySize: true, Noise.TypicalVariance: not null } ? last : null;
        var unscaled = settings.MinDifference is null ? 0 : 1;
        layout = new NoiseVector(
            Origin(start, plain, stages).WithinRange() with
            {
                Unscaled = unscaled,
            },
            learns ? stages : 0
        );
        free = [.. FreeParameters(plain.Counted is not null, stages)];
        var vector = layout.Start();
        var noise = layout.ToNoise(vector);
        typicalSd = TypicalSd(noise, logScale: 0);
        // Where a pile hides one side, a noisier unit only leaves the pile more often, just as one with an effect does.
        grid = KindGrid.For(settings, data, noise, typicalSd, unevenScales: learns && noise.ClosedSide == 0);

        likelihood = new KindLikelihood(data, grid.Sizes, grid.LogScales.Length);
        ofSizes = grid.OfSizes(
            data,
            settings.MinEffect,
            layout.Persists,
            knowsNull: learns && assumed.Known is not null
        );
        ofScales = grid.OfScales(data);
        var near = start ?? Model.TwoGroups(plain, 0, []);
        best = new Point(
            vector,
            ofSizes.Near(
                Array.ConvertAll(grid.Sizes, size => size.Effect * typicalSd),
                near.Sizes().Select(size => (size.Effect, size.Weight))
            ),
            ofScales.Near(grid.LogScales, near.Scales()),
            Cells: 0
        );

        Maximise();
        best = plain.Counted is not null && assumed.Known is null ? WithUnseenEvents() : best;
        kinds = AsShown();
        unseen = UnseenSignals();
    }

    /// <summary>
    /// The log-likelihood with the prior of the weights, by which fits from different starts compare.
    /// </summary>
    public double LogPosterior => LogPosteriorOf(best);

    /// <summary>The position of the typical unit's scale on the grid.</summary>
    private int TypicalScale => grid.LogScales.Index().MinBy(scale => Math.Abs(scale.Item - typicalLogScale)).Index;

    public Model ToModel()
    {
        var noise = layout.ToNoise(best.Vector).WithErrorScaled(typicalLogScale);
        var scales = ofScales.OnGrid(best.Scales);
        var mean = TensorPrimitives.Dot<double>(grid.LogScales, scales);
        var weights = data.OverAllStrata([
            .. grid.Sizes.Zip(
                Normalised(ofSizes.OnGrid(best.Sizes).Zip(unseen, (seen, more) => seen + more)),
                (size, weight) => size with { Weight = weight }
            ),
        ]);
        var typical = TypicalScale;
        var atoms =
            from kind in kinds.Index()
            let place = Math.DivRem(kind.Index, grid.Sizes.Length)
            let weight = scales[place.Quotient] * weights[place.Remainder].Weight
            where weight > Tolerances.NegligibleUnits / data.Units || kind.Item.Effect == 0 || place.Quotient == typical
            orderby kind.Item.Effect
            select kind.Item with
            {
                Weight = weight,
                LogScale = kind.Item.LogScale - typicalLogScale,
            };
        return new Model(
            assumed.LearnsFromRepeats
                ? noise with
                {
                    ScaleVariance = grid
                        .LogScales.Zip(scales, (logScale, weight) => weight * Math.Pow(logScale - mean, 2))
                        .Sum(),
                    TypicalVariance = noise.ErrorVariance(0),
                }
                : noise with
                {
                    Levels = null,
                },
            [.. atoms]
        );
    }

    /// <summary>How much better the model fits than the same noise without these sizes.</summary>
    public double GainFrom(Predicate<Atom> isLeftOut) => best.Cells - FitWeights(best, isLeftOut).Cells;

    private static double[] Normalised(IEnumerable<double> weights)
    {
        double[] all = [.. weights];
        TensorPrimitives.Divide<double>(all, all.Sum(), all);
        return all;
    }

    private NoiseShape Origin(Model? start, NoiseShape plain, int stages) =>
        start is not null
            ? start.Noise.UpTo(stages).WithErrorScaled(start.Atoms.MinBy(atom => Math.Abs(atom.LogScale)).LogScale) with
            {
                ScaleVariance = 0,
            }
        : !assumed.LearnsFromRepeats ? plain
        : plain with
        {
            Tail = plain.Counted is null ? NoisePrior.Usual(Shared.Tail) : 0,
            Outliers = Math.Exp(NoisePrior.Usual(Shared.LogOutliers)),
        };

    private IEnumerable<int> FreeParameters(bool areCounts, int stages)
    {
        Shared[] shared =
        [
            .. assumed.Known is null ? [Shared.Mean, Shared.LogSd] : (Shared[])[],
            .. !assumed.LearnsFromRepeats ? []
            : areCounts ? [Shared.LogSd, Shared.LogOutliers]
            : Enum.GetValues<Shared>()[1..],
        ];

        // Within one stage, what a unit's repeats share cannot be told from its effect.
        return shared
            .Where(parameter => parameter != Shared.RepeatCorrelation || stages > 1)
            .Where(parameter => parameter is not (Shared.CarriedShare or Shared.Retention) || layout.Persists)
            .Select(parameter => (int)parameter)
            .Union(Enumerable.Range(0, layout.Length).Where(at => !Enum.IsDefined((Shared)at)));
    }

    /// <summary>
    /// The standard deviation of one value of a typical unit, in which sizes are counted unless they are absolute.
    /// It is at least that of its rounding.
    /// </summary>
    private double TypicalSd(NoiseShape noise, double logScale)
    {
        if (assumed.Known is not null || noise.Unscaled == 1)
        {
            return 1;
        }

        var sd = Math.Sqrt(noise.ErrorVariance(0, logScale)) * ErrorShape.Sd(noise) * StageCovariance.TypicalSd(noise);
        return noise.Counted is null ? Math.Max(sd, noise.Grain / Math.Sqrt(12)) : Math.Min(sd, MostCountSd);
    }

    /// <summary>Lays out the kinds for the best noise so far, unless they already suit it.</summary>
    private bool PlaceKinds()
    {
        var noise = layout.ToNoise(best.Vector);
        var logScale = grid.MedianLogScale(ofScales.OnGrid(best.Scales));
        var sd = TypicalSd(noise, logScale);
        typicalLogScale = logScale;
        if (kinds.Length > 0 && Math.Abs(Math.Log(sd / typicalSd)) < NotableChange)
        {
            return false;
        }

        typicalSd = sd;
        kinds = grid.Kinds(noise, logScale, sd);

        best = Evaluate(best);
        return true;
    }

    private void Maximise()
    {
        PlaceKinds();
        var layouts = 1;
        while (evaluations < MostEvaluations)
        {
            var gain = free.Length == 0 ? 0 : Step();
            var hasMoved = layouts < MostLayouts && PlaceKinds();
            layouts += hasMoved ? 1 : 0;
            if (!hasMoved && gain < NegligibleGain)
            {
                break;
            }
        }

        PlaceKinds();
    }

    /// <summary>The log-likelihood near the best point, with the prior of the weights.</summary>
    private Quadratic Local()
    {
        var local = likelihood.Quadratic(layout, ofSizes.At(best.Sizes), ofScales.At(best.Scales));
        var scatter = data.ResidualSquares / Math.Pow(layout.ToNoise(best.Vector).Sd, 2);
        local.Slopes[(int)Shared.LogSd] += scatter - data.ResidualCount;
        local.Information[(int)Shared.LogSd, (int)Shared.LogSd] += 2 * scatter;
        ofSizes.AddPrior(local.Information, layout.Length, best.Sizes);
        ofScales.AddPrior(local.Information, layout.Length + ofSizes.Count, best.Scales);
        return local;
    }

    /// <summary>Takes one Newton step, halved until it gains, and returns what it gained.</summary>
    private double Step()
    {
        var from = best;
        var local = Local();
        var prior = new NoisePrior(layout, from.Vector, local);
        var (step, promised) = prior.NewtonStep(local, from.Vector, free);
        if (promised < NegligibleGain)
        {
            return 0;
        }

        double Objective(Point point) => LogPosteriorOf(point) + prior.LogDensity(point.Vector);
        for (
            var length = 1.0;
            length * promised >= NegligibleGain && length * (1 << Tolerances.MostHalvings) >= 1;
            length /= 2
        )
        {
            var next = Evaluate(Move(from, step, length));
            if (Objective(next) - Objective(from) is > 0 and var gain)
            {
                best = next;
                return gain;
            }
        }

        best = Evaluate(from);
        return 0;
    }

    private double LogPosteriorOf(Point point) =>
        point.Cells + ofSizes.LogPrior(point.Sizes) + ofScales.LogPrior(point.Scales);

    private Point Move(Point from, double[] step, double length)
    {
        double[] Reweighted(double[] weights, int first) =>
            Normalised(weights.Select((weight, k) => weight * Math.Max(1 + (length * step[first + k]), 0.5)));
        return new(
            [.. from.Vector.Select((value, at) => value + (length * step[at]))],
            Reweighted(from.Sizes, layout.Length),
            Reweighted(from.Scales, layout.Length + ofSizes.Count),
            0
        );
    }

    private Point Evaluate(Point near)
    {
        evaluations++;
        likelihood.Evaluate(layout.ToNoise(near.Vector), kinds);

        return FitWeights(near, isLeftOut: _ => false);
    }

    /// <summary>
    /// Fits the weights of the sizes and of the scales in turn, for the noise that was evaluated last.
    /// </summary>
    private Point FitWeights(Point near, Predicate<Atom> isLeftOut)
    {
        var outside = likelihood.LogFactor + data.Scatter(layout.ToNoise(near.Vector).Sd);
        var (_, sizeWeights, scaleWeights, _) = near;
        var cells = 0.0;
        var objective = double.NegativeInfinity;
        for (var round = 0; round < Tolerances.MostRounds; round++)
        {
            likelihood.BySize(ofScales.OnGrid(scaleWeights), ofSizes.ByPoint);
            foreach (var column in ofSizes.ByPoint.Where((_, k) => isLeftOut(grid.Sizes[k])))
            {
                Array.Clear(column);
            }

            (sizeWeights, cells) = ofSizes.Fit(sizeWeights);
            if (grid.LogScales.Length == 1)
            {
                break;
            }

            likelihood.ByScale(
                [.. ofSizes.OnGrid(sizeWeights).Select((weight, k) => isLeftOut(grid.Sizes[k]) ? 0 : weight)],
                ofScales.ByPoint
            );
            (scaleWeights, cells) = ofScales.Fit(scaleWeights);
            var before = objective;
            objective = cells + ofSizes.LogPrior(sizeWeights) + ofScales.LogPrior(scaleWeights);
            if (objective - before < NegligibleGain / 2)
            {
                break;
            }
        }

        return new(near.Vector, sizeWeights, scaleWeights, cells + outside);
    }

    /// <summary>The noise, the two sets of weights, and the log-likelihood of the cells.</summary>
    private sealed record Point(double[] Vector, double[] Sizes, double[] Scales, double Cells);
}
