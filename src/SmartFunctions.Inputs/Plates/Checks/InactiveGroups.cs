using SmartFunctions.Inputs.Plates.Patterns;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>
/// Finds the library plates whose samples fall into two groups: one that reads as inactive wells do, and a large one
/// that is far from it. The median of such a plate may be an active's, so only the first group is used to normalise it.
/// The plate's negative controls say where inactive wells read, or else its peers do, if they all read alike.
/// </summary>
internal sealed class InactiveGroups(List<Plate> library, PatternRemoval removal, PlateFindings findings)
{
    /// <summary>An inactive well lies within so many standard deviations, and an active beyond twice as many.</summary>
    private const double Near = 2.5;

    /// <summary>A robust centre and spread bear a smaller share of actives than this.</summary>
    private const double LeastActiveShare = 0.25;

    /// <summary>A smaller group at the controls' level may be the hits, and the controls at fault.</summary>
    private const double LeastInactiveShare = 0.15;

    /// <summary>The gap is half as wide as the inactive group, so this makes it under a third as dense.</summary>
    private const int InactivesPerGapWell = 6;

    /// <summary>Peers show a plate's level if theirs scatter by no more than a well does.</summary>
    private const double MostPeerScatter = 1;

    /// <summary>A contrast is one of position if plates with other compounds have this share of it.</summary>
    private const double SharedContrast = 1 / 3.0;

    /// <summary>So many of those plates are enough for a median.</summary>
    private const int PeersCompared = 7;

    private enum Group
    {
        Inactive,
        Gap,
        Active,
        Opposite,
    }

    public LibraryPlate[] Find()
    {
        var ofPeers = new Lazy<(double, double)?>(LevelOfPeers);
        return
        [
            .. library.Select(plate => new LibraryPlate(
                plate,
                (LevelOfControls(plate) ?? ofPeers.Value) is { } level && InactiveOf(plate, level) is { } inactive
                    ? inactive
                    : plate.Measured(WellRole.Sample)
            )),
        ];
    }

    private static (double Centre, double Spread)? LevelOfControls(Plate plate) =>
        plate.Measured(WellRole.Negative) is { Length: >= PlateCalibration.FewestForSpread } controls
        && Robust.Level(Array.ConvertAll(controls, well => well.Value)) is { Spread: > 0 } level
            ? level
            : null;

    /// <summary>Of the pairs of neighbours, how many join an active to a well of this group.</summary>
    private static int Borders(
        Dictionary<(int Row, int Column), Group> groups,
        Group group,
        (int Rows, int Columns) step
    ) =>
        groups.Count(well =>
            groups.TryGetValue((well.Key.Row + step.Rows, well.Key.Column + step.Columns), out var next)
            && ((well.Value, next) == (Group.Active, group) || (well.Value, next) == (group, Group.Active))
        );

    /// <summary>Null unless the plate has the two groups.</summary>
    private Well[]? InactiveOf(Plate plate, (double Centre, double Spread) level)
    {
        // The outer wells may share an edge effect with the controls.
        var samples = plate.Measured(WellRole.Sample);
        var format = plate.Format();
        var inner = Array.FindAll(samples, well => !format.IsOuter(well.Row, well.Column));
        var side = Math.Sign(
            inner.Sum(well => Math.Clamp((well.Value - level.Centre) / level.Spread, -2 * Near, 2 * Near))
        );
        Group GroupOf(Well well) =>
            (side * (well.Value - level.Centre) / level.Spread) switch
            {
                < -Near => Group.Opposite,
                <= Near => Group.Inactive,
                <= 2 * Near => Group.Gap,
                _ => Group.Active,
            };
        var wells = inner.ToLookup(GroupOf);
        var (inactives, actives) = (wells[Group.Inactive].Count(), wells[Group.Active].Count());
        if (
            inactives < Math.Max(Normalising.FewestSamples, LeastInactiveShare * inner.Length)
            || actives < LeastActiveShare * inner.Length
            || InactivesPerGapWell * wells[Group.Gap].Count() > inactives
            || (removal != PatternRemoval.None && IsOfPosition(plate, wells))
        )
        {
            return null;
        }

        // A few controls give only a rough spread, so the group itself says where it ends.
        var (centre, spread) = Robust.Level([
            .. samples.Where(well => GroupOf(well) != Group.Active).Select(well => well.Value),
        ]);
        var inactive = Array.FindAll(samples, well => side * (well.Value - centre) <= 2 * Near * spread);
        if (spread == 0 || inactive.Length == samples.Length)
        {
            return null;
        }

        findings.Mend(
            plate,
            $"is full of actives ({1 - ((double)inactive.Length / samples.Length):0%}), and was normalised on the",
            $"wells that read as",
            $"{(LevelOfControls(plate) is null ? "the other plates" : "its negative controls")} do"
        );
        return inactive;
    }

    /// <summary>
    /// Scattered wells are actives. Wells that lie together are a pattern if they rise gradually, or if other plates
    /// have it too. A block with a sharp border could be either, unless the settings say that lines are removed.
    /// </summary>
    private bool IsOfPosition(Plate plate, ILookup<Group, Well> wells)
    {
        var groups = wells
            .SelectMany(group => group, (group, well) => ((well.Row, well.Column), group.Key))
            .ToDictionary();
        (int, int)[] steps = [(0, 1), (1, 0)];
        var sharp = Array.ConvertAll(steps, step => Borders(groups, Group.Inactive, step));
        if (sharp.Sum() < steps.Sum(step => Borders(groups, Group.Gap, step)) || PeersShow(plate, wells))
        {
            return true;
        }

        var byChance = 2.0 * wells[Group.Active].Count() * wells[Group.Inactive].Count() / groups.Count;
        if (sharp.Min() > byChance / 3)
        {
            return false;
        }

        if (removal == PatternRemoval.Shown)
        {
            findings.Refuse(
                plate,
                $"has whole rows or columns far from the others. If they hold actives, set bScore to false. If they",
                $"are a fault of dispensing, set it to true"
            );
        }

        return true;
    }

    private bool PeersShow(Plate plate, ILookup<Group, Well> wells)
    {
        double Contrast(Plate on)
        {
            var values = on.Measured(WellRole.Sample).ToDictionary(well => (well.Row, well.Column), well => well.Value);
            double Level(Group group) =>
                Robust.Median(
                    wells[group]
                        .Select(well => values.GetValueOrDefault((well.Row, well.Column), double.NaN))
                        .Where(double.IsFinite)
                );
            return Level(Group.Active) - Level(Group.Inactive);
        }

        var ids = plate.Measured(WellRole.Sample).Select(well => well.Id).ToHashSet();
        var others = library.Where(other => 2 * other.Wells.Count(well => ids.Contains(well.Id)) < ids.Count);
        return Robust.Median(others.Take(PeersCompared).Select(Contrast)) / Contrast(plate) > SharedContrast;
    }

    private (double Centre, double Spread)? LevelOfPeers()
    {
        var levels = library.ConvertAll(plate =>
            Robust.Level(Array.ConvertAll(plate.Measured(WellRole.Sample), well => well.Value))
        );
        var (centre, scatter) = Robust.Level([.. levels.Select(level => level.Centre)]);
        var spread = Robust.Median(levels.Select(level => level.Spread));
        return library.Count >= PlateCalibration.FewestPlates && scatter <= MostPeerScatter * spread
            ? (centre, spread)
            : null;
    }
}
