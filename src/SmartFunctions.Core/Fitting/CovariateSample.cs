using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Some units of stage 1, each with its mean value on the standard scale and its covariates, in order of hash.
/// </summary>
internal sealed record CovariateSample(long[] Keys, double[] Values, double[] Precisions, double[][] Covariates)
{
    /// <summary>At 1% signals this holds a thousand, which place a level's odds to about a tenth.</summary>
    private const int Size = 100_000;

    /// <summary>
    /// A shard gives this many times its share, so that the same units are kept for any number of shards.
    /// </summary>
    private const double Margin = 1.25;

    public static CovariateSample Of(MeasuredUnits measured, Scale scale, int shards)
    {
        var units = measured.Histories;
        var share = Margin * Size / Math.Max(1.0, (double)shards * measured.Fresh.Count(values => values > 0));
        var limit = share >= 1 ? ulong.MaxValue : (ulong)(share * ulong.MaxValue);
        int[] kept =
        [
            .. Enumerable
                .Range(0, units.Count)
                .Where(unit => UnitHash.Of(units.Keys[unit]) <= limit && measured.Fresh[unit] > 0)
                .Where(unit => units.RoleOf(unit) == Role.Sample),
        ];
        var means = Array.ConvertAll(kept, unit => scale.Pool(units.SeriesOf(unit), out _));
        return new(
            Arrays.Select(units.Keys, kept),
            Array.ConvertAll(means, mean => mean.Value),
            Array.ConvertAll(means, mean => mean.Precision),
            Array.ConvertAll(measured.Covariates, column => Arrays.Select(column, kept))
        );
    }

    public static CovariateSample Merge(List<CovariateSample> shards)
    {
        var filled = shards.FindAll(shard => shard.Keys.Length > 0);
        var keys = Arrays.Concat(filled, shard => shard.Keys);
        int[] order = [.. Enumerable.Range(0, keys.Length)];
        Array.Sort(Array.ConvertAll(keys, UnitHash.Of), order);
        T[] Kept<T>(Func<CovariateSample, T[]> column) =>
            Arrays.Select(Arrays.Concat(filled, column), order.AsSpan(0, Math.Min(Size, order.Length)));
        return new(
            Kept(shard => shard.Keys),
            Kept(shard => shard.Values),
            Kept(shard => shard.Precisions),
            [.. filled[0].Covariates.Select((_, at) => Kept(shard => shard.Covariates[at]))]
        );
    }
}
