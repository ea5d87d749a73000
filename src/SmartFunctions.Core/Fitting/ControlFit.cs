using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// How far a null's lasting deviation reaches, from the negative controls. Their sizes are fitted as a point at zero
/// and half-Gaussians on each side (Stephens 2017, Biostatistics 18, 275). At each size, the share of the samples that
/// this explains is then null: the local false discovery rate under an empirical null (Efron 2004, JASA 99, 96).
/// </summary>
internal sealed class ControlFit
{
    /// <summary>Fewer controls than this cannot show a tail that holds a few in a hundred.</summary>
    public const int Fewest = 50;

    /// <summary>A cut falls where chance left a gap among a few controls, so Jeffreys' prior adds this many.</summary>
    private const double UnseenControls = 0.5;

    /// <summary>Controls are unlike the samples if the noise times this, or over this, fits them better.</summary>
    private const double UnlikeNoiseFactor = 2;

    /// <summary>An imaginary control fits a half-Gaussian this well beside zero, which tempers a tail gently.</summary>
    private const double LikelihoodOfImagined = 0.5;

    /// <summary>The narrowest half-Gaussian is the least signal over this, which is half a bin of the sizes.</summary>
    private const double NarrowestDivisor = 9;

    /// <summary>Each is this many times as wide as the last: near enough to mix into any width between.</summary>
    private const double WidthRatio = 1.5;

    private readonly Model model;
    private readonly List<Cell> cells;
    private readonly double minEffect;
    private readonly Atom[] sizes;
    private readonly double[][] components;

    private ControlFit(Model model, List<Cell> cells, double minEffect)
    {
        this.model = model;
        this.cells = cells;
        this.minEffect = minEffect;
        sizes = model.Sizes();
        components = [.. Components()];
    }

    /// <summary>
    /// The model, with the part of each atom that the controls explain set apart as null, if they set that.
    /// </summary>
    public static Model Apply(Model model, Summary all, bool setsNull = true)
    {
        var cells = all.ControlCells();
        var units = cells.Sum(cell => cell.Units);
        if (units < Fewest)
        {
            return model with { Controls = units > 0 ? ControlUse.TooFew : null };
        }

        var least = model.Sizes().Where(size => size.IsSignal).Min(size => Math.Abs(size.Effect));
        return new ControlFit(model, cells, least).Apply(setsNull);
    }

    /// <summary>The nearest falling sequence, by pooling adjacent violators (Ayer and others 1955).</summary>
    public static double[] FallingRatios(IEnumerable<(double Top, double Bottom)> parts)
    {
        var pools = new List<(double Top, double Bottom, int Count)>();
        foreach (var (top, bottom) in parts)
        {
            var pool = (Top: top, Bottom: bottom, Count: 1);
            while (pools is [.., var last] && last.Top * pool.Bottom < pool.Top * last.Bottom)
            {
                pool = (pool.Top + last.Top, pool.Bottom + last.Bottom, pool.Count + last.Count);
                pools.RemoveAt(pools.Count - 1);
            }

            pools.Add(pool);
        }

        return [.. pools.SelectMany(pool => Enumerable.Repeat(pool.Top / pool.Bottom, pool.Count))];
    }

    private Model Apply(bool setsNull)
    {
        var columns = Columns(logNoiseFactor: 0);
        if ((Unlikeness(columns) ?? (setsNull ? null : ControlUse.Counted)) is { } use)
        {
            return model with { Controls = use };
        }

        // The last set of shares leaves no fold out.
        double[][] shares =
        [
            .. Enumerable.Range(0, UnitHash.Folds + 1).Select(fold => NullShares(RobustFit(columns, fold))),
        ];
        var parts = new List<(Atom Atom, Func<int, double> Share)>();
        foreach (var atom in model.Atoms)
        {
            var size = SizeOf(atom);
            var isShared = shares.Any(fold => fold[size] > Tolerances.NegligibleChance);
            parts.Add((atom, fold => isShared ? 1 - shares[fold][size] : 1));
            if (isShared)
            {
                parts.Add((atom with { IsSignal = false, IsSmall = false, IsBias = true }, fold => shares[fold][size]));
            }
        }

        // The unseen controls fade out where no control is as large as a signal.
        var units = cells.Sum(cell => cell.Units);
        var large = units * sizes.Zip(shares[^1], (size, share) => size.IsSignal ? size.Weight * share : 0).Sum();
        double[] Weights(int fold) => [.. parts.Select(part => part.Atom.Weight * part.Share(fold))];
        return model with
        {
            Controls = ControlUse.Used,
            UnseenBias = UnseenControls * large / (large + 1) / units,
            Atoms = [.. parts.Zip(Weights(UnitHash.Folds), (part, weight) => part.Atom with { Weight = weight })],
            FoldWeights = [.. Enumerable.Range(0, UnitHash.Folds).Select(Weights)],
        };
    }

    /// <summary>How the controls are unlike the samples, in their noise or their level, if they are.</summary>
    private ControlUse? Unlikeness(Likelihoods asSamples)
    {
        double Best(Likelihoods columns) =>
            Npmle
                .Mix(columns.ByComponent, Fit(columns, [.. cells.Select(cell => cell.Units)]))
                .Zip(columns.LogFactors, cells)
                .Sum(cell => cell.Third.Units * (Math.Log(cell.First) + cell.Second));
        var enough = Best(asSamples) + MixturePrior.EvidentGain;
        var units = cells.Sum(cell => cell.Units);
        double ShareBeyond(int side) =>
            cells
                .Where(cell => side * (cell.Observations[0].Value - model.Noise.Mean) > minEffect / 3)
                .Sum(cell => cell.Units) / units;

        // A share of so many controls has a standard error of at most 1/(2√n), and this allows two.
        return Math.Max(ShareBeyond(-1), ShareBeyond(1)) > 0.5 + (1 / Math.Sqrt(units)) ? ControlUse.Offset
            : Best(Columns(-Math.Log(UnlikeNoiseFactor))) > enough ? ControlUse.LessNoisy
            : Best(Columns(Math.Log(UnlikeNoiseFactor))) > enough ? ControlUse.Noisier
            : null;
    }

    /// <summary>
    /// The weights of the components, without one fold. A single control may be high by luck, or be mislabelled. So the
    /// one that gains most over a model of zeros counts only as far as the others are evidence that nulls deviate at
    /// all.
    /// </summary>
    private double[] RobustFit(Likelihoods columns, int leftOut)
    {
        double[] counts = [.. cells.Select(cell => cell.Observations[0].Stratum == leftOut ? 0 : cell.Units)];
        double[] gains =
        [
            .. Npmle
                .Mix(columns.ByComponent, Fit(columns, counts))
                .Zip(columns.ByComponent[0], counts)
                .Select(cell => cell.Third > 0 ? Math.Log(cell.First / cell.Second) : 0),
        ];
        var most = TensorPrimitives.IndexOfMax<double>(gains);
        var ofOthers = TensorPrimitives.Dot<double>(gains, counts) - gains[most];
        counts[most] = Math.Max(0, counts[most] - SpecialFunctions.Logistic((MixturePrior.EvidentGain / 2) - ofOthers));
        return Fit(columns, counts);
    }

    /// <summary>
    /// The likeliest weights. Imaginary controls at zero temper a tail that the real ones do not insist on.
    /// </summary>
    private static double[] Fit(Likelihoods columns, double[] counts)
    {
        int[] kept = [.. Enumerable.Range(0, counts.Length).Where(cell => counts[cell] > 0)];
        var units = counts.Sum();
        return Npmle.Fit(
            [
                .. columns.ByComponent.Select(
                    (column, k) => (double[])[.. Arrays.Select(column, kept), k == 0 ? 1 : LikelihoodOfImagined]
                ),
            ],
            [.. Arrays.Select(counts, kept), Math.Sqrt(units)],
            tolerance: Tolerances.NegligibleGain / units
        );
    }

    /// <summary>
    /// For each size, the share of its samples that are null. It falls outward, and leaves some signals.
    /// </summary>
    private double[] NullShares(double[] weights)
    {
        var ofNulls = Npmle.Mix(components, weights);
        var nulls = 1 - model.SignalShare();
        var shares = new double[sizes.Length];
        foreach (var side in (int[])[-1, 1])
        {
            int[] outward =
            [
                .. Enumerable
                    .Range(0, sizes.Length)
                    .Where(k => (sizes[k].IsSignal || sizes[k].IsSmall) && side * sizes[k].Effect > 0)
                    .OrderBy(k => side * sizes[k].Effect),
            ];
            var ratios = FallingRatios(outward.Select(k => (nulls * ofNulls[k], sizes[k].Weight)));
            foreach (var (k, ratio) in outward.Zip(ratios))
            {
                shares[k] = Math.Min(ratio, 1 - Tolerances.NegligibleChance);
            }
        }

        return shares;
    }

    /// <summary>
    /// Each cell's likelihood under each component, if the controls' noise is e to this times the samples'.
    /// </summary>
    private Likelihoods Columns(double logNoiseFactor)
    {
        // Every size is taken at every scale, since the model leaves out the kinds that no sample has.
        var scales = model.Scales();
        Atom[] kinds =
        [
            .. from scale in scales
            let factor = model.Noise.EffectFactor(scale.LogScale)
            from size in sizes
            select size with
            {
                Effect = size.Effect * factor,
                Width = size.Width * factor,
                LogScale = scale.LogScale,
            },
        ];
        var noise = model.Noise.WithErrorScaled(logNoiseFactor);
        var rows = new DensityRows(noise, kinds, new());
        var found = new Likelihoods([.. components.Select(_ => new double[cells.Count])], new double[cells.Count]);
        var logs = new double[kinds.Length];
        var bySize = new double[sizes.Length];
        foreach (var (at, cell) in cells.Index())
        {
            Array.Clear(logs);
            foreach (var value in StageCovariance.Decorrelate(noise, cell.Observations))
            {
                TensorPrimitives.Add<double>(logs, rows.Of(value with { Stratum = 0 }), logs);
            }

            found.LogFactors[at] = ValueLaw.Exponentiate(logs);
            Array.Clear(bySize);
            foreach (var (k, scale) in scales.Index())
            {
                TensorPrimitives.MultiplyAdd<double>(
                    logs.AsSpan(k * sizes.Length, sizes.Length),
                    scale.Weight,
                    bySize,
                    bySize
                );
            }

            foreach (var (column, component) in found.ByComponent.Zip(components))
            {
                column[at] = TensorPrimitives.Dot<double>(component, bySize);
            }
        }

        return found;
    }

    /// <summary>Zero, and half-Gaussians of growing widths. Each size takes what lies nearest to it.</summary>
    private IEnumerable<double[]> Components()
    {
        yield return Array.ConvertAll(sizes, size => size.Effect == 0 ? 1.0 : 0);
        double[] edges =
        [
            double.NegativeInfinity,
            .. sizes.Zip(sizes.Skip(1), (low, high) => (low.Effect + high.Effect) / 2),
            double.PositiveInfinity,
        ];
        foreach (var side in (int[])[-1, 1])
        {
            for (
                var width = minEffect / NarrowestDivisor;
                width < sizes.Max(size => side * size.Effect);
                width *= WidthRatio
            )
            {
                double Below(double edge) => Normal.CDF(0, width, side * Math.Max(0, side * edge));
                yield return [.. edges.Zip(edges.Skip(1), (low, high) => 2 * (Below(high) - Below(low)))];
            }
        }
    }

    private int SizeOf(Atom atom)
    {
        var effect = atom.Effect / model.Noise.EffectFactor(atom.LogScale);
        return sizes.Index().MinBy(size => Math.Abs(size.Item.Effect - effect)).Index;
    }

    /// <summary>Columns of likelihoods, and the log of the factor that each cell's entries lack.</summary>
    private sealed record Likelihoods(double[][] ByComponent, double[] LogFactors);
}
