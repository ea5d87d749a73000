using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Checks;
using SmartFunctions.Inputs.Plates.Patterns;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>
/// Compares each plate with the other readings of its compounds: its replicates, and the earlier stages. A plate that
/// matches none of them is odd if it would when turned or under another's name, or if its peers' hits do come again.
/// Matching none is no fault in itself, since a plate may have no hits.
/// </summary>
internal sealed class ReplicateCheck(List<List<ScoredPlate>> sets, EarlierWells earlier)
{
    /// <summary>A plate is odd if its hits come again under this share as often as its peers' do.</summary>
    private const double LeastShareOfUsual = 1 / 3.0;

    /// <summary>
    /// Stray readings come in clumps, so the peers say as much of one plate as so many of its hits do.
    /// </summary>
    private const double WeightOfPeers = 10;

    /// <summary>So many replicates are enough to tell which one is odd.</summary>
    private const int MostReplicates = 3;

    /// <summary>A name is mistaken for one nearby, so a plate is tried under those of so many others.</summary>
    private const int MostStrangers = 200;

    private readonly Compared[] plates =
    [
        .. sets.SelectMany(set => set, (set, plate) => new Compared(plate, set, earlier))
            .Where(plate => plate.Others.Length > 0),
    ];

    /// <summary>By plate, the share of its and its best match's clear hits that both have.</summary>
    public Dictionary<Plate, double> Agreement() =>
        plates
            .Where(plate => plate.Clear > 0)
            .ToDictionary(plate => plate.Scored.Plate, plate => (double)plate.Confirmed / plate.Clear);

    /// <summary>Whether a plate's scores go with another reading of its compounds.</summary>
    public bool Correlates(ScoredPlate plate) =>
        Array.Exists(plates, compared => compared.Scored.Plate == plate.Plate && compared.Match.Correlates);

    public void Check(PlateFindings findings)
    {
        foreach (var plate in Array.FindAll(plates, plate => !plate.IsExplained(findings) && plate.IsInDoubt))
        {
            if (MistakeOf(plate) is { } cause)
            {
                findings.Refuse(
                    plate.Scored.Plate,
                    $"does not agree with the other readings of its compounds, but {cause}"
                );
            }
        }

        // Picks are measured again because some will not hold, so they need not match the earlier stages.
        var judged = Array.FindAll(plates, plate => !plate.Scored.IsOnControls || plate.Set.Count > 1);
        foreach (
            var plate in Array.FindAll(judged, plate =>
                !plate.IsExplained(findings) && plate.Confirmed < LeastShareOfUsual * plate.Clear
            )
        )
        {
            CheckShare(
                plate,
                Array.FindAll(judged, other => other.Set != plate.Set || other.Confirmed > plate.Confirmed),
                findings
            );
        }
    }

    /// <summary>The number of hits that come again is beta-binomial about the peers' share.</summary>
    private static void CheckShare(Compared plate, Compared[] peers, PlateFindings findings)
    {
        var clear = peers.Sum(peer => peer.Clear);
        var usual = peers.Sum(peer => peer.Confirmed) / (clear + 1.0);
        var weight = Math.Min(WeightOfPeers, clear);
        if (
            plate.Confirmed < LeastShareOfUsual * usual * plate.Clear
            && -Math.Log(BetaBinomial.CDF(plate.Clear, weight * usual, weight * (1 - usual), plate.Confirmed))
                > Chance.Surprise
        )
        {
            findings.Refuse(
                plate.Scored.Plate,
                $"does not agree with the other readings of its compounds: {plate.Confirmed:N0} of {plate.Clear:N0}",
                $"clear hits are in both, where {usual:0%} is usual"
            );
        }
    }

    private static double[] Moved(double[] scores, PlateFormat format, bool reversesRows, bool reversesColumns) =>
        [
            .. from place in Enumerable.Range(0, scores.Length)
            let well = format.WellAt(place)
            let row = reversesRows ? format.Rows - 1 - well.Row : well.Row
            let column = reversesColumns ? format.Columns - 1 - well.Column : well.Column
            select scores[(row * format.Columns) + column],
        ];

    private string? MistakeOf(Compared plate)
    {
        (string Cause, bool Rows, bool Columns)[] moves =
        [
            ("would if it were turned round", true, true),
            ("would if its rows were reversed", true, false),
            ("would if its columns were reversed", false, true),
        ];
        foreach (var (cause, rows, columns) in moves)
        {
            var moved = Moved(plate.Scores, plate.Scored.Plate.Format(), rows, columns);
            if (Array.Exists(plate.Others, other => Match.Of(moved, other.Scores).Beats(plate.Match, moves.Length)))
            {
                return cause;
            }
        }

        var from = Math.Max(0, Array.IndexOf(plates, plate) - (MostStrangers / 2));
        OtherReading[] strangers =
        [
            .. plates
                .Skip(from)
                .Take(MostStrangers)
                .Where(other => other.Set != plate.Set)
                .SelectMany(other => other.Others),
        ];
        return Array.Exists(strangers, other =>
            Match.Of(plate.Scores, other.Scores).Beats(plate.Match, strangers.Length)
        )
            ? "does with those of another plate, so its name may be wrong"
            : null;
    }

    /// <summary>A plate beside the other readings of its compounds.</summary>
    private sealed class Compared
    {
        private readonly ScoredPlate[] replicates;

        public Compared(ScoredPlate plate, List<ScoredPlate> set, EarlierWells earlier)
        {
            (Scored, Set) = (plate, set);
            replicates = [.. set.Where(other => other.Plate != plate.Plate).Take(MostReplicates)];
            var now = Array.ConvertAll(replicates, other => new OtherReading(plate, ScoresOf(other)));
            var before = new OtherReading(plate, well =>
                earlier.Of(well).LastOrDefault() is { } last ? new(last.Z!.Value, last.Noise ?? 1) : null
            );
            Others = Array.Exists(before.Scores, double.IsFinite) ? [.. now, before] : now;
            Scores = new OtherReading(plate, well => new(plate.Surface.ScoreOf(well), plate.Noise)).Scores;
            Match = Others
                .Select(other => Match.Of(Scores, other.Scores))
                .DefaultIfEmpty()
                .MaxBy(match => match.Fisher);

            var best = (plate.IsOnControls && now.Length > 0 ? now : Others).MaxBy(other =>
                (other.Confirmed + 1.0) / (other.Clear + 1)
            );
            (Clear, Confirmed) = (best?.Clear ?? 0, best?.Confirmed ?? 0);
        }

        public ScoredPlate Scored { get; }

        public List<ScoredPlate> Set { get; }

        public OtherReading[] Others { get; }

        public double[] Scores { get; }

        /// <summary>Its best match with those.</summary>
        public Match Match { get; }

        public int Clear { get; }

        public int Confirmed { get; }

        /// <summary>Whether it neither correlates with them, nor has most of its clear hits confirmed.</summary>
        public bool IsInDoubt => !Match.Correlates && Match.BetterBy * Confirmed <= Clear;

        /// <summary>Whether its replicates are all known to be at fault, which explains that it matches none.</summary>
        public bool IsExplained(PlateFindings findings) =>
            replicates.Length > 0 && Array.TrueForAll(replicates, other => findings.Refuses(other.Plate));

        private static Func<Well, WellScore?> ScoresOf(ScoredPlate plate)
        {
            var wells = plate.Samples.DistinctBy(well => well.Id).ToDictionary(well => well.Id);
            return well =>
                wells.TryGetValue(well.Id, out var same) ? new(plate.Surface.ScoreOf(same), plate.Noise) : null;
        }
    }
}
