using MathNet.Numerics.Distributions;
using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>
/// Compares each plate with the other readings of its compounds: its replicates, and the earlier stages. A plate that
/// shares no hits with any of them is odd if it would when turned or under another's name, or if its peers' hits do
/// come again. Sharing no hits is no fault in itself, since a plate may have none.
/// </summary>
internal sealed class ReplicateCheck
{
    /// <summary>A plate is odd if its hits come again under this share as often as its peers' do.</summary>
    private const double LeastShareOfUsual = 1 / 3.0;

    /// <summary>Another reading of the plate explains it only if that has this many times the hits in common.</summary>
    private const int BetterBy = 2;

    private readonly Compared[] plates;

    public ReplicateCheck(List<List<ScoredPlate>> sets, EarlierWells earlier)
    {
        plates =
        [
            .. sets.SelectMany(set => set, (set, plate) => new Compared(plate, set, earlier))
                .Where(plate => plate.Others.Length > 0),
        ];
    }

    /// <summary>By plate, the share of its and its best match's clear hits that both have.</summary>
    public Dictionary<Plate, double> Agreement() =>
        plates
            .Where(plate => plate.Clear > 0)
            .ToDictionary(plate => plate.Scored.Plate, plate => (double)plate.Confirmed / plate.Clear);

    public void Check(PlateFindings findings)
    {
        // A plate that is known to be at fault explains why its replicates do not match it.
        var doubtful = Array.FindAll(plates, plate => !plate.HasFaultyMatch(findings));
        foreach (var plate in doubtful)
        {
            if (Explain(plate) is { } cause)
            {
                findings.Refuse(
                    plate.Scored.Plate,
                    $"does not agree with the other readings of its compounds, but {cause}"
                );
            }
        }

        // Picks are measured again because some will not hold, so they need not match the earlier stages.
        var judged = Array.FindAll(plates, plate => !plate.Scored.IsOnControls || plate.Set.Count > 1);
        var (clear, confirmed) = (judged.Sum(plate => plate.Clear), judged.Sum(plate => plate.Confirmed));
        var unexplained = Array.FindAll(judged, plate => !plate.HasFaultyMatch(findings));
        foreach (var plate in unexplained)
        {
            var own = Array.FindAll(judged, other => other.Set == plate.Set && other.Confirmed <= plate.Confirmed);
            var ofPeers = clear - own.Sum(other => other.Clear);
            var usual = (confirmed - own.Sum(other => other.Confirmed)) / (ofPeers + 1.0);
            if (
                plate.Confirmed < LeastShareOfUsual * usual * plate.Clear
                && -Math.Log(Binomial.CDF(usual, plate.Clear, plate.Confirmed)) > Chance.Surprise
            )
            {
                findings.Refuse(
                    plate.Scored.Plate,
                    $"does not agree with the other readings of its compounds: {plate.Confirmed:N0} of {plate.Clear:N0} clear hits",
                    $"are in both, where {usual:0%} is usual"
                );
            }
        }
    }

    private string? Explain(Compared plate)
    {
        var inCommon = plate.Others.Max(other => other.InCommon(plate.Hits));
        if (BetterBy * inCommon >= plate.Hits.Length)
        {
            return null;
        }

        bool Fits(Expected other, Hit[] hits, int tries) =>
            other.InCommon(hits) is var found
            && found > BetterBy * inCommon
            && Chance.AreTooMany(found, other.ByChance(hits) * Math.Pow(tries, 1.0 / found));

        var (lastRow, lastColumn) = (plate.Scored.Plate.Format().Rows - 1, plate.Scored.Plate.Format().Columns - 1);
        (string Cause, Func<Hit, Hit> Move)[] moves =
        [
            ("would if it were turned round", hit =>
                hit with
                {
                    Row = lastRow - hit.Row,
                    Column = lastColumn - hit.Column,
                }
            ),
            ("would if its rows were reversed", hit => hit with { Row = lastRow - hit.Row }),
            ("would if its columns were reversed", hit => hit with { Column = lastColumn - hit.Column }),
        ];
        foreach (var (cause, move) in moves)
        {
            if (Array.Exists(plate.Others, other => Fits(other, [.. plate.Hits.Select(move)], moves.Length)))
            {
                return cause;
            }
        }

        var strangers = plates.Where(other => other.Set != plate.Set).SelectMany(other => other.Others);
        return strangers.Any(other => Fits(other, plate.Hits, plates.Length))
            ? "does with those of another plate, so its name may be wrong"
            : null;
    }

    /// <summary>A well that stands out, and its side.</summary>
    private sealed record Hit(int Row, int Column, bool IsHigh);

    /// <summary>A score, and its plate's standard deviation over a typical one.</summary>
    private sealed record Score(double Z, double Noise);

    /// <summary>Another reading of a plate's compounds, laid out as they are on that plate.</summary>
    private sealed class Expected
    {
        private readonly HashSet<Hit> hits = [];
        private readonly int wells;

        public Expected(ScoredPlate plate, Func<Well, Score?> scoreOf)
        {
            foreach (var well in plate.Samples)
            {
                if (scoreOf(well) is not { } other)
                {
                    continue;
                }

                wells++;
                if (Well.StandsOut(other.Z))
                {
                    hits.Add(new(well.Row, well.Column, other.Z > 0));
                }

                // A hit is clear if it would show even on the noisier plate, and confirmed if both have a third.
                var (one, two) = (plate.Noise * plate.Surface.ScoreOf(well), other.Noise * other.Z);
                var larger = Math.MaxMagnitude(one, two);
                if (Math.Abs(larger) > Chance.Errors * Math.Max(plate.Noise, other.Noise))
                {
                    Clear++;
                    Confirmed += Math.MinMagnitude(one, two) / larger > 1 / 3.0 ? 1 : 0;
                }
            }
        }

        public bool IsEmpty => wells == 0;

        public int Clear { get; }

        public int Confirmed { get; }

        public int InCommon(Hit[] others) => others.Count(hits.Contains);

        public double ByChance(Hit[] others)
        {
            var high = hits.Count(hit => hit.IsHigh);
            return others.Sum(other => other.IsHigh ? high : hits.Count - high) / (double)wells;
        }
    }

    /// <summary>A plate beside the other readings of its compounds.</summary>
    private sealed class Compared
    {
        /// <summary>So many replicates are enough to tell which one is odd.</summary>
        private const int MostReplicates = 3;

        private readonly ScoredPlate[] replicates;

        public Compared(ScoredPlate plate, List<ScoredPlate> set, EarlierWells earlier)
        {
            (Scored, Set) = (plate, set);
            replicates = [.. set.Where(other => other.Plate != plate.Plate).Take(MostReplicates)];
            Expected[] now = [.. replicates.Select(other => new Expected(plate, ScoresOf(other)))];
            var before = new Expected(plate, well =>
                earlier.Of(well).LastOrDefault() is { } last ? new(last.Z!.Value, last.Noise ?? 1) : null
            );
            Others = before.IsEmpty ? now : [.. now, before];
            var best = (plate.IsOnControls && now.Length > 0 ? now : Others).MaxBy(other =>
                (other.Confirmed + 1.0) / (other.Clear + 1)
            );
            (Clear, Confirmed) = (best?.Clear ?? 0, best?.Confirmed ?? 0);
            Hits =
            [
                .. plate
                    .Samples.Where(well => Well.StandsOut(plate.Surface.ScoreOf(well)))
                    .Select(well => new Hit(well.Row, well.Column, plate.Surface.ScoreOf(well) > 0)),
            ];
        }

        public ScoredPlate Scored { get; }

        public List<ScoredPlate> Set { get; }

        public Expected[] Others { get; }

        public Hit[] Hits { get; }

        public int Clear { get; }

        public int Confirmed { get; }

        public bool HasFaultyMatch(PlateFindings findings) =>
            replicates.Length > 0 && Array.TrueForAll(replicates, other => findings.Refuses(other.Plate));

        private static Func<Well, Score?> ScoresOf(ScoredPlate plate)
        {
            var wells = plate.Samples.ToLookup(well => well.Id);
            return well =>
                wells[well.Id].FirstOrDefault() is { } same ? new(plate.Surface.ScoreOf(same), plate.Noise) : null;
        }
    }
}
