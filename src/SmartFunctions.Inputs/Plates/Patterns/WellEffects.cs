using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Patterns;

/// <summary>
/// What single places add on every plate, such as a tip's or a lens's error. Different compounds at one place show it
/// (well correction: Makarenkov et al. 2007). It is a random effect, so each compound gets the best linear prediction
/// from the others there (Henderson 1975). A place at which too many compounds stand out is corrected in full.
/// </summary>
internal sealed class WellEffects
{
    /// <summary>The effects count from this many standard errors of their F-ratio on.</summary>
    private const double ShownFrom = 3;

    private readonly Dictionary<int, Place> places = [];
    private readonly double between;
    private readonly double within;

    /// <param name="residuals">Each well's distance from its plate's pattern, in standard deviations.</param>
    public WellEffects(IEnumerable<(int Place, string Id, double Z)> residuals)
    {
        var sums = new Dictionary<int, Dictionary<string, (double Sum, int Count)>>();
        foreach (var (place, id, z) in residuals)
        {
            var compounds = sums.GetValueOrDefault(place) ?? (sums[place] = []);
            var (sum, count) = compounds.GetValueOrDefault(id);
            compounds[id] = (sum + z, count + 1);
        }

        var all = sums.Values.Sum(compounds => compounds.Count);
        var standingOut = sums.Values.Sum(compounds =>
            compounds.Values.Count(each => Well.StandsOut(each.Sum / each.Count))
        );
        foreach (var (place, compounds) in sums)
        {
            places[place] = new(
                compounds.ToDictionary(each => each.Key, each => each.Value.Sum / each.Value.Count),
                (double)standingOut / all
            );
        }

        (between, within) = Variances([.. places.Values.Where(place => place.Count > 1)]);
        Remainder = between == 0 ? 0 : places.Values.Average(place => between * (1 - ShareOf(place.Count - 1)));
    }

    /// <summary>The variance of the effects that is left after the prediction.</summary>
    public double Remainder { get; }

    /// <summary>The effect of a place, by the compounds there other than this one.</summary>
    public double At(int place, string? id = null)
    {
        if (!places.TryGetValue(place, out var found))
        {
            return 0;
        }

        var (sum, count) = between > 0 ? found.Without(id) : (0, 0);
        return found.Fault + (count > 0 ? ShareOf(count) * sum / count : 0);
    }

    /// <summary>The one-way analysis of variance. The variance between places is zero unless it is shown.</summary>
    private static (double Between, double Within) Variances(Place[] places)
    {
        var freedom = places.Sum(place => place.Count - 1);
        if (places.Length < Chance.ManyValues)
        {
            return (0, 1);
        }

        var mean = places.Sum(place => place.Sum) / places.Sum(place => place.Count);
        var within = places.Sum(place => place.Squares - (place.Sum * place.Sum / place.Count)) / freedom;
        var among = places.Average(place => place.Count * Math.Pow((place.Sum / place.Count) - mean, 2));
        var chance = ShownFrom * Math.Sqrt((2.0 / places.Length) + (2.0 / freedom));
        var isShown = within > 0 && Math.Log(among / within) > chance;
        return (isShown ? (among - within) / places.Average(place => place.Count) : 0, within);
    }

    private double ShareOf(int compounds) => compounds > 0 ? between / (between + (within / compounds)) : 0;

    /// <summary>The compounds at one place. The sums leave out those that stand out.</summary>
    private sealed class Place
    {
        private readonly Dictionary<string, double> means;

        public Place(Dictionary<string, double> means, double shareStandingOut)
        {
            this.means = means;
            var median = Robust.Median(means.Values);
            var farOut = means.Values.Count(z => Well.StandsOut(z) && z * median > 0);
            Fault =
                Chance.AreTooMany(farOut, shareStandingOut * means.Count) || IsAll(farOut, shareStandingOut)
                    ? median
                    : 0;
            foreach (var z in means.Values.Select(z => z - Fault).Where(z => !Well.StandsOut(z)))
            {
                Count++;
                Sum += z;
                Squares += z * z;
            }
        }

        public double Fault { get; }

        public int Count { get; }

        public double Sum { get; }

        public double Squares { get; }

        public (double Sum, int Count) Without(string? id) =>
            id is not null && means.TryGetValue(id, out var own) && !Well.StandsOut(own - Fault)
                ? (Sum - (own - Fault), Count - 1)
                : (Sum, Count);

        /// <summary>With few plates Chernoff's bound is too loose, and the exact chance of all is at hand.</summary>
        private bool IsAll(int farOut, double share) =>
            farOut == means.Count && farOut > 1 && -farOut * Math.Log(share) > Chance.Surprise;
    }
}
