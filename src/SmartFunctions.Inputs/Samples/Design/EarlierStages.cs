using System.Numerics.Tensors;
using MathNet.Numerics.RootFinding;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>
/// Each row's effect in the closed stages together, and what each subject's error has added to it. A later stage may
/// share those errors: through the same reference sample, more lanes of the same animals, or the same guides.
/// </summary>
/// <param name="Keys">The rows.</param>
/// <param name="Effects">Their effects.</param>
/// <param name="Loadings">For each row, the loading of each source in <see cref="SampleMemory.Sources"/>.</param>
internal sealed record EarlierStages(long[] Keys, NoisyValue[] Effects, float[] Loadings)
{
    /// <summary>
    /// Two measurements never share more of their variance, so a later one always has a finite error.
    /// </summary>
    public const double MostShared = 0.98;

    private readonly Dictionary<long, int> places = Keys.Index().ToDictionary(key => key.Item, key => key.Index);

    public static EarlierStages None { get; } = new([], [], []);

    private int Sources => Keys is [] ? 0 : Loadings.Length / Keys.Length;

    public static EarlierStages Read(Unpacker file) =>
        new(file.Array<long>(), file.Array<NoisyValue>(), file.Array<float>());

    public Packer AddTo(Packer file) => file.Add(Keys).Add(Effects).Add(Loadings);

    public NoisyValue? EffectOf(long key) => places.TryGetValue(key, out var place) ? Effects[place] : null;

    /// <summary>
    /// The covariance of a contrast with the earlier effect, given each sample's source and shared part.
    /// </summary>
    public double Covariance(Contrast contrast, int[] sourceOf, Func<int, double> shareOf) =>
        places.TryGetValue(contrast.Key, out var place)
            ? sourceOf
                .Index()
                .Where(source => source.Item < Sources)
                .Sum(source =>
                    shareOf(source.Index) * contrast.Loadings[source.Index] * Loadings[(place * Sources) + source.Item]
                )
            : 0;

    /// <summary>
    /// The part from 0 to 1 at which contrasts lie as far from their earlier effects as they are seen to.
    /// </summary>
    /// <param name="contrasts">Some that were chosen by lot.</param>
    /// <param name="covariance">That of one with its earlier effect, given the part.</param>
    public double FitShare(Contrast[] contrasts, Func<Contrast, double, double> covariance)
    {
        var known = Array.FindAll(contrasts, contrast => places.ContainsKey(contrast.Key));
        double Distance(Contrast contrast, double share)
        {
            var earlier = Effects[places[contrast.Key]];
            var shared = Bounded(covariance(contrast, share), contrast.Effect, earlier);
            return (contrast.Effect.Value - earlier.Value)
                / Math.Sqrt(contrast.Effect.Variance + earlier.Variance - (2 * shared));
        }

        double Excess(double share) => Robust.MeanSquare(Array.ConvertAll(known, each => Distance(each, share))) - 1;
        return known is [] || Excess(1) <= 0 ? 1
            : Excess(0) >= 0 ? 0
            : Bisection.FindRoot(Excess, 0, 1, accuracy: 1e-3);
    }

    /// <summary>The contrast with only that part of its effect which the earlier stages do not foretell.</summary>
    public Contrast News(Contrast contrast, double covariance) =>
        EffectOf(contrast.Key) is { } earlier
            ? contrast with
            {
                Effect = SharedError.Beyond(contrast.Effect, earlier, Bounded(covariance, contrast.Effect, earlier)),
            }
            : contrast;

    /// <summary>These stages and one more.</summary>
    /// <param name="stage">Its contrasts, each with its covariance with the earlier effect.</param>
    /// <param name="sourceOf">Each sample's source.</param>
    public EarlierStages With(IReadOnlyList<(Contrast Contrast, double Covariance)> stage, int[] sourceOf)
    {
        long[] keys = [.. Keys.Union(stage.Select(row => row.Contrast.Key))];
        var sources = Math.Max(Sources, sourceOf.Max() + 1);
        var next = new EarlierStages(
            keys,
            [.. Effects, .. new NoisyValue[keys.Length - Keys.Length]],
            new float[keys.Length * sources]
        );
        for (var place = 0; place < Keys.Length; place++)
        {
            Array.Copy(Loadings, place * Sources, next.Loadings, place * sources, Sources);
        }

        foreach (var (contrast, covariance) in stage)
        {
            var place = next.places[contrast.Key];
            var part = 1.0;
            next.Effects[place] = contrast.Effect;
            if (EffectOf(contrast.Key) is { } earlier)
            {
                var shared = Bounded(covariance, contrast.Effect, earlier);
                part = (earlier.Variance - shared) / (earlier.Variance + contrast.Effect.Variance - (2 * shared));
                next.Effects[place] = NoisyValue.MeanOf([earlier, News(contrast, covariance).Effect]);
            }

            var loadings = next.Loadings.AsSpan(place * sources, sources);
            TensorPrimitives.Multiply(loadings, (float)(1 - part), loadings);
            foreach (var (sample, source) in sourceOf.Index())
            {
                loadings[source] += (float)(part * contrast.Loadings[sample]);
            }
        }

        return next;
    }

    private static double Bounded(double covariance, NoisyValue one, NoisyValue other) =>
        Math.Min(covariance, MostShared * Math.Min(one.Variance, other.Variance));
}
