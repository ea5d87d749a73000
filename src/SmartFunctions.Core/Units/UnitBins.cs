using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>Bins units one by one into a summary. It takes those that <see cref="SingleValues"/> leaves over.</summary>
/// <param name="summary">The summary.</param>
/// <param name="units">The units.</param>
/// <param name="scale">The standard scale.</param>
/// <param name="keepValues">Whether a unit's separate values matter, so that its group needs examples.</param>
internal sealed class UnitBins(Summary summary, UnitHistories units, Scale scale, bool keepValues)
{
    /// <summary>
    /// A unit's squares are capped far beyond chance, so that one wild value cannot set the noise of all.
    /// </summary>
    private const double MostSquaresPerUnit = 40;

    private const double MostSquaresPerFreedom = 10;

    /// <summary>Most units that enter a sample leave it again, so their values are copied only at the end.</summary>
    private readonly Dictionary<long, (long Units, HashSample<Drawn> Sample)> sampled = [];

    public void Add(int unit)
    {
        var place = SingleValues.PlaceOf(units, unit);
        var decision = units.Decisions[unit];
        var series = units.SeriesOf(unit);
        var isSample = place < Traits.Strata;
        if (series.Count == 0)
        {
            summary.Add(GroupKey.Unmeasured(decision) with { AreControls = !isSample }, 1, []);
            return;
        }

        var mean = scale.Pool(series, out var squares);
        var freedom = series.Count - 1;
        summary.RepeatedUnits += freedom > 0 && isSample ? 1 : 0;
        if (keepValues && (freedom > 0 || !CanBin(series)))
        {
            var key = KeyOf(decision, series, mean, squares).WithCensored(CensoredAmong(series)).In(place);
            ref var group = ref CollectionsMarshal.GetValueRefOrAddDefault(sampled, key.Packed, out _);
            group.Units++;
            group.Sample ??= new(Summary.MostExamples);
            group.Sample.Add(new(UnitHash.Of(units.Keys[unit]), unit));
            return;
        }

        var capped = Math.Min(squares, MostSquaresPerUnit + (MostSquaresPerFreedom * freedom));
        var share = freedom > Influence.MostOfOneUnit ? (double)Influence.MostOfOneUnit / freedom : 1;
        summary.WholeSquares += isSample ? (long)Math.Round(share * capped * Summary.SquaresPerOne) : 0;
        summary.ResidualCount += isSample ? Math.Min(freedom, Influence.MostOfOneUnit) : 0;
        summary.Add(GroupKey.Pooled(decision, Bins.OfPrecision(mean.Precision), Bins.OfZ(mean.Z)).In(place), 1, []);
    }

    /// <summary>Adds the groups that have examples.</summary>
    public void Finish()
    {
        foreach (var (key, (count, sample)) in sampled)
        {
            summary.Add(GroupKey.Unpack(key), count, Array.ConvertAll(sample.ToArray(), ExampleOf));
        }
    }

    private static GroupKey KeyOf(Decision decision, Series series, Observation mean, double squares)
    {
        if (series.Count == 1)
        {
            return GroupKey.Single(decision, mean with { Stage = series.StageOf(0) });
        }

        var sd = Math.Sqrt(squares / (series.Count - 1));
        var key = GroupKey.Repeated(decision, series.Count, mean, sd, !series.Errors.IsEmpty);
        var rose = series.Count == 2 && series.StageOf(1) > series.StageOf(0) && series.Values[1] > series.Values[0];
        return rose ? key.Rising() : key;
    }

    private static int CensoredAmong(Series series)
    {
        var censored = 0;
        foreach (var code in series.Stages)
        {
            censored += StageCode.CensoringOf(code) == Censoring.None ? 0 : 1;
        }

        return censored;
    }

    /// <summary>Whether a bin's centre can stand for a single value. It has no code, and is no count.</summary>
    private bool CanBin(Series single) => scale.Family == Family.Continuous && single.IsOnePlain;

    private Exemplar ExampleOf(Drawn drawn)
    {
        var exact = scale.Observe(units.SeriesOf(drawn.Unit));
        return new(drawn.Hash, scale.Family == Family.Continuous ? Array.ConvertAll(exact, Bins.Round) : exact);
    }
}
