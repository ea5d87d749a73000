using System.Numerics.Tensors;
using MathNet.Numerics;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Fits the <see cref="CovariateModel"/> to stage 1, by Fisher scoring of a Gaussian mixture's likelihood. Odds and
/// noise are fitted together, because many signals also widen a level's values. Terms join one at a time, the best
/// first.
/// </summary>
internal sealed class CovariateFit
{
    /// <summary>Terms settle within this many rounds after the last has joined.</summary>
    private const int SettlingRounds = 3;

    private readonly ScreenSettings settings;
    private readonly CovariateSample sample;
    private readonly Term[] terms;
    private readonly int[] folds;

    // By role and unit: the sum of the terms, the slope of the log-likelihood in it, and what its square is
    // proportional to.
    private readonly double[][] sums;
    private readonly double[][] slopes;
    private readonly double[][] weights;

    private MixtureFit mixture = null!;
    private double meanChance;
    private double logLikelihood;

    private CovariateFit(ScreenSettings settings, CovariateSample sample, bool fitsNoise)
    {
        this.settings = settings;
        this.sample = sample;
        double[][] ByRole() => [new double[sample.Keys.Length], new double[sample.Keys.Length]];
        sums = ByRole();
        slopes = ByRole();
        weights = ByRole();
        folds = Array.ConvertAll(sample.Keys, UnitHash.Fold);
        terms =
        [
            .. from covariate in sample.Covariates.Index()
            let levels = Levels.Of(covariate.Item)
            let levelOfUnit = Array.ConvertAll(covariate.Item, levels.LevelOf)
            from role in Enum.GetValues<CovariateRole>()
            where fitsNoise || role == CovariateRole.Chance
            select new Term(covariate.Index, role, levels, levelOfUnit),
        ];
    }

    /// <summary>The more terms are on offer, the more the best of them gains by chance.</summary>
    private double NeededGain => MixturePrior.EvidentGain + Math.Log(terms.Length);

    /// <summary>The log-likelihood, less what each term had to gain.</summary>
    private double Merit => logLikelihood - (NeededGain * terms.Count(term => term.IsUsed));

    /// <summary>
    /// The better of two fits. Many signals widen a level's values, so its noise may join first. That takes the signals
    /// for tails, and bars the odds that would have shown otherwise. So the second fit lets the odds settle first.
    /// </summary>
    public static CovariateModel Run(ScreenSettings settings, CovariateSample sample, Scale scale)
    {
        // Counts have the noise of their rate, and a null that is given has its own.
        var fitsNoise = scale.Family == Family.Continuous && settings.Null is null;
        var fit = new CovariateFit(settings, sample, fitsNoise);
        fit.Settle(_ => true);
        if (!Array.Exists(fit.terms, term => term is { IsUsed: true, Role: CovariateRole.Noise }))
        {
            return fit.ToModel();
        }

        var oddsFirst = new CovariateFit(settings, sample, fitsNoise);
        oddsFirst.Settle(term => term.Role == CovariateRole.Chance);
        oddsFirst.Settle(_ => true);
        return (oddsFirst.Merit > fit.Merit ? oddsFirst : fit).ToModel();
    }

    /// <summary>Lets these terms join and move until they have settled.</summary>
    private void Settle(Func<Term, bool> mayJoin)
    {
        FitMixture();
        for (int round = 0, idleRounds = 0; round < Tolerances.MostRounds && idleRounds < SettlingRounds; round++)
        {
            var unused = terms.Where(term => !term.IsUsed && mayJoin(term)).ToList();
            unused.ForEach(term => term.Gain = Evidence(term, leftOut: -1).Best().Gain);
            var joining = unused.Where(term => term.Gain > NeededGain).MaxBy(term => term.Gain);
            idleRounds = joining is null ? idleRounds + 1 : 0;
            foreach (var term in terms.Where(term => term.IsUsed || term == joining).ToArray())
            {
                Update(term);
            }
        }
    }

    private CovariateModel ToModel()
    {
        CovariateTerm[] used = [.. terms.Where(term => term.IsUsed).Select(CrossFit)];
        return new(
            used,
            Array.ConvertAll(terms, term => new CovariateWorth(
                term.Covariate,
                term.Role,
                Math.Max(0, term.Gain),
                Math.Exp(term.Values.Max() - term.Values.Min())
            ))
        );
    }

    private void Update(Term term)
    {
        var smoother = Evidence(term, leftOut: -1);
        (term.Variance, term.Gain) = smoother.Best();
        var values = term.Gain > NeededGain ? smoother.Fit(term.Variance).Values : new double[term.Values.Length];
        if (term.Role == CovariateRole.Noise)
        {
            TensorPrimitives.Subtract<double>(values, term.LevelOfUnit.Average(level => values[level]), values);
        }

        var sum = sums[(int)term.Role];
        for (var unit = 0; unit < sum.Length; unit++)
        {
            sum[unit] += values[term.LevelOfUnit[unit]] - term.Values[term.LevelOfUnit[unit]];
        }

        term.Values = values;
        term.IsUsed = term.Gain > NeededGain;
        if (term.Role == CovariateRole.Noise)
        {
            FitMixture();
        }
        else
        {
            Differentiate();
        }
    }

    /// <summary>
    /// One more step from the common fit, on the other folds alone, takes a fold's own pull out of its terms.
    /// </summary>
    private CovariateTerm CrossFit(Term term)
    {
        var count = terms.Count(other => other.IsUsed && other.Role == CovariateRole.Chance);
        var centre =
            term.Role == CovariateRole.Noise ? 0 : (SpecialFunctions.Logit(meanChance) - PriorLogOdds()) / count;
        return new(
            term.Covariate,
            term.Role,
            term.Levels,
            [
                .. Enumerable
                    .Range(0, UnitHash.Folds)
                    .Select(fold =>
                        Array.ConvertAll(Evidence(term, fold).Fit(term.Variance).Values, value => value - centre)
                    ),
            ]
        );
    }

    /// <summary>Where a Newton step puts each level, and how precisely.</summary>
    private Smoother Evidence(Term term, int leftOut)
    {
        var slope = slopes[(int)term.Role];
        var weight = weights[(int)term.Role];
        var pulls = new double[term.Values.Length];
        var seen = new double[pulls.Length];
        var expected = new double[pulls.Length];
        for (var unit = 0; unit < slope.Length; unit++)
        {
            if (folds[unit] != leftOut)
            {
                var level = term.LevelOfUnit[unit];
                pulls[level] += slope[unit];
                seen[level] += slope[unit] * slope[unit];
                expected[level] += weight[unit];
            }
        }

        // A level without signals sees almost no information, and has as much as others of its size.
        var perWeight = seen.Sum() / expected.Sum();
        double[] precisions = [.. seen.Zip(expected, (own, size) => Math.Max(own, perWeight * size) + double.Epsilon)];
        double[] estimates =
        [
            .. pulls.Select(
                (pull, level) =>
                    term.Values[level]
                    + Math.Clamp(pull / precisions[level], -Tolerances.LongestStep, Tolerances.LongestStep)
            ),
        ];
        return new Smoother(term.Levels.Bins, estimates, precisions);
    }

    /// <summary>
    /// Effects count against a noisy level's own noise here. Otherwise its bulk could pass for weak signals.
    /// </summary>
    private static double EffectFactor(double logScale) => logScale > 0 ? Math.Exp(logScale) : 1;

    private double PriorLogOdds() =>
        SpecialFunctions.Logit(mixture.Atoms.Where(atom => atom.IsSignal).Sum(atom => atom.Weight));

    /// <summary>Every unit has been measured alike, so the mixture can be fitted without their odds.</summary>
    private void FitMixture()
    {
        var logScales = sums[(int)CovariateRole.Noise];
        double[] values = [.. sample.Values.Zip(logScales, (value, logScale) => value / EffectFactor(logScale))];
        var errors = sample.Precisions.Zip(logScales, (precision, logScale) =>
            new Traits(0, 0, Traits.LogErrorScaleAt(Math.Min(0, logScale))).ErrorFactor / Math.Sqrt(precision)
        );
        var units = new UnitHistories(
            sample.Keys,
            new Decision[values.Length],
            UnitHistories.OneEach(values.Length),
            values,
            [.. errors]
        );
        var summary = Summary.Of(units, new Scale(0, 1, 1), keepValues: false);
        var fit = new TwoGroupFit(
            settings.Family() == Family.Continuous ? settings : settings with { Null = null },
            new CellLikelihood(summary, NoiseShape.Standard),
            NoiseShape.Standard
        );
        mixture = fit.Best with { Atoms = fit.WithUnseenSignals() };

        Differentiate();
    }

    private void Differentiate()
    {
        var priorLogOdds = PriorLogOdds();
        var share = SpecialFunctions.Logistic(priorLogOdds);
        Atom[] atoms =
        [
            .. mixture
                .Atoms.Select(atom => atom with { Weight = atom.Weight / (atom.IsSignal ? share : 1 - share) })
                .Where(atom => atom.Weight > Tolerances.NegligibleChance * (atom.IsSignal ? 1 : share)),
        ];
        meanChance = 0;
        logLikelihood = 0;
        for (var unit = 0; unit < folds.Length; unit++)
        {
            var lift = CovariateModel.AllowedLift(
                sums[(int)CovariateRole.Chance][unit],
                sums[(int)CovariateRole.Noise][unit]
            );
            var chance = SpecialFunctions.Logistic(priorLogOdds + lift);
            var variance =
                Math.Exp(2 * sums[(int)CovariateRole.Noise][unit])
                * mixture.Noise.Sd
                * mixture.Noise.Sd
                / sample.Precisions[unit];
            var factor = EffectFactor(sums[(int)CovariateRole.Noise][unit]);
            var total = double.Epsilon;
            var signal = 0.0;
            var spread = 0.0;
            foreach (var atom in atoms)
            {
                var whole = variance + (factor * factor * atom.Width * atom.Width);
                var error = sample.Values[unit] - mixture.Noise.Mean - (factor * atom.Effect);
                var square = error * error / whole;
                var density =
                    atom.Weight * (atom.IsSignal ? chance : 1 - chance) * Math.Exp(-square / 2) / Math.Sqrt(whole);
                total += density;
                signal += atom.IsSignal ? density : 0;
                spread +=
                    density * (Math.Min(square, Influence.ClipAtSds * Influence.ClipAtSds) - 1) * variance / whole;
            }

            slopes[(int)CovariateRole.Chance][unit] =
                lift < sums[(int)CovariateRole.Chance][unit] ? 0 : (signal / total) - chance;
            weights[(int)CovariateRole.Chance][unit] = chance * (1 - chance);
            slopes[(int)CovariateRole.Noise][unit] = spread / total;
            weights[(int)CovariateRole.Noise][unit] = 1;
            meanChance += chance / folds.Length;
            logLikelihood += Math.Max(Math.Log(total), Tolerances.LogFloor);
        }
    }

    private sealed class Term(int covariate, CovariateRole role, Levels levels, int[] levelOfUnit)
    {
        public int Covariate => covariate;

        public CovariateRole Role => role;

        public Levels Levels => levels;

        public int[] LevelOfUnit => levelOfUnit;

        public double[] Values { get; set; } = new double[levels.Count];

        public double Variance { get; set; }

        public double Gain { get; set; }

        public bool IsUsed { get; set; }
    }
}
