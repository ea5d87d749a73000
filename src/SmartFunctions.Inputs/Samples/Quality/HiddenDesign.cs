using System.Numerics.Tensors;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Samples.Design;
using SmartFunctions.Inputs.Samples.Reading;

namespace SmartFunctions.Inputs.Samples.Quality;

/// <summary>Finds samples that share a subject, although neither their names nor a sheet say so.</summary>
/// <param name="profiles">The samples, with known replicates pooled.</param>
/// <param name="design">The design that they are taken to have.</param>
internal sealed class HiddenDesign(Profiles profiles, StudyDesign design)
{
    /// <summary>
    /// Two readings of one library differ by the sampling of reads, and by little more than this times that.
    /// </summary>
    private const double MostOfSampling = 1.5;

    /// <summary>Replicates of one subject lie under this share of the variance between subjects apart.</summary>
    private const double MostOfReplicates = 1.0 / 3;

    /// <summary>Pairs whose deviations correlate by less gain little from being compared within.</summary>
    private const double LeastOfPairs = 0.3;

    private Normalised Stage => profiles.Normalised;

    private string AskForSheet =>
        Stage.Matrix.Sheet is null
            ? "Send a sample sheet with the columns sample, group and subject."
            : "Give the sample sheet a column of donors, animals or cell lines, and name it 'subject'.";

    /// <summary>
    /// Finds technical replicates, which would count one subject's deviation as often as it was measured.
    /// </summary>
    public Finding? Replicates()
    {
        var twins = Stage.Kind == SampleValues.Counts ? Lanes() : [];
        twins = twins is [] ? Clusters() : twins;
        twins = twins is [] ? LanesByName() : twins;
        return twins is [var (first, second), ..]
            ? new(
                profiles.Of(twins.SelectMany(two => (int[])[two.First, two.Second]).Distinct()),
                $"not independent. Some, such as {Both(first, second)}, are lanes or technical replicates, it seems",
                AskForSheet
            )
            {
                MayBeExcluded = false,
            }
            : null;
    }

    /// <summary>
    /// Finds pairs across the groups that the order of the names does not follow, or that a sheet lacks.
    /// </summary>
    public Finding? Pairs()
    {
        var hasSheet = Stage.Matrix.Sheet is not null;

        // The residuals of a design with further terms are tied by those terms.
        if (
            (hasSheet && design.HasPairs)
            || design.Terms is not []
            || Math.Min(Stage.Control.Length, Stage.Treated.Length) < 3
        )
        {
            return null;
        }

        var deviations = Deviations(design.WithoutPairs);
        (int Control, int Treated, double Link)[] links =
        [
            .. from control in Stage.Control
            from treated in Stage.Treated
            select (
                control,
                treated,
                TensorPrimitives.CosineSimilarity<double>(deviations[control], deviations[treated])
            ),
        ];
        List<(int Control, int Treated, double Link)> best = [];
        foreach (var link in links.OrderByDescending(link => link.Link))
        {
            best.AddRange(
                best.Exists(pair => pair.Control == link.Control || pair.Treated == link.Treated) ? [] : [link]
            );
        }

        var byName = links
            .Where(link => design.ArePartners(link.Control, link.Treated))
            .Select(link => link.Link)
            .DefaultIfEmpty()
            .Average();
        var strays = best.FindAll(pair => !design.ArePartners(pair.Control, pair.Treated));
        var areClear =
            best.TrueForAll(pair => pair.Link > LeastOfPairs)
            && best.Average(pair => pair.Link) - byName > LeastOfPairs / 2;
        var unsaid = hasSheet ? "the sheet does not give" : "their names do not follow";
        return areClear && strays is [var (first, second, _), ..]
            ? new(
                profiles.Of(strays.SelectMany(pair => (int[])[pair.Control, pair.Treated])),
                $"in pairs that {unsaid}, such as {Both(first, second)}. Comparing them otherwise hides effects",
                AskForSheet
            )
            {
                MayBeExcluded = false,
            }
            : null;
    }

    private string Both(int one, int other) =>
        $"{Table.Quote(profiles.Samples[one].Label)} and {Table.Quote(profiles.Samples[other].Label)}";

    private (int First, int Second)[] TwosWithinGroups() =>
        [.. Profiles.TwosOf(Stage.Control), .. Profiles.TwosOf(Stage.Treated)];

    /// <summary>
    /// Two samples of a group that differ by the sampling of reads alone, where most differ by far more.
    /// </summary>
    private (int First, int Second)[] Lanes()
    {
        // Subjects differ by far more than their reads only where those are many.
        var level = Robust.Median(profiles.Rows.Select(Stage.LevelOf));
        var high = Array.FindAll(Arrays.Counting(profiles.Rows.Length), at =>
            Stage.LevelOf(profiles.Rows[at]) >= level
        );
        var sampling = profiles
            .Samples.Select(
                (_, sample) => Array.ConvertAll(high, at => Stage.SamplingVariance(sample, profiles.Rows[at]))
            )
            .ToArray();
        double Excess((int First, int Second) two) =>
            high.Index()
                .Average(row =>
                    Math.Pow(profiles.Values[two.First][row.Item] - profiles.Values[two.Second][row.Item], 2)
                    / (sampling[two.First][row.Index] + sampling[two.Second][row.Index])
                );
        var twos = TwosWithinGroups();
        var excesses = Array.ConvertAll(twos, Excess);
        var most = Math.Min(MostOfSampling, MostOfReplicates * Robust.Median(excesses));
        return [.. twos.Where((_, at) => excesses[at] < most)];
    }

    /// <summary>
    /// Two samples of a group whose names differ only in the lane. Without a sheet they have been pooled.
    /// </summary>
    private (int First, int Second)[] LanesByName()
    {
        var names = Array.ConvertAll(profiles.Samples, sample => ToolLayouts.WithoutLane(sample.Name));
        bool AreLanes((int First, int Second) two) =>
            names[two.First] == names[two.Second] && profiles.Samples[two.First].Subject is null;
        return Array.FindAll(TwosWithinGroups(), AreLanes);
    }

    /// <summary>
    /// Each sample with its twin, if every one has a twin in its group that the design does not explain.
    /// </summary>
    private (int First, int Second)[] Clusters()
    {
        int[][] groups = Array.FindAll([Stage.Control, Stage.Treated], group => group.Length > 3);
        var apart = groups is [] ? [] : Profiles.DistancesOf(Deviations(design));
        var twins = new List<(int, int)>();
        foreach (var (group, sample) in groups.SelectMany(group => group.Select(sample => (group, sample))))
        {
            var others = Array.FindAll(group, other => other != sample);
            var nearest = others.MinBy(other => profiles.Distances[sample][other]);
            bool IsTwin(double[] from) =>
                from[nearest] < MostOfReplicates * Robust.Median(others.Select(other => from[other]));
            if (!IsTwin(profiles.Distances[sample]) || !IsTwin(apart[sample]))
            {
                return [];
            }

            twins.Add((sample, nearest));
        }

        return [.. twins];
    }

    /// <summary>
    /// Each sample's residuals. Every row is scaled to one length, so that a few wild rows have no say.
    /// </summary>
    private double[][] Deviations(StudyDesign model)
    {
        var all = Arrays.Counting(profiles.Samples.Length);
        var rows = Array.ConvertAll(profiles.FitsOf(model), fit => fit.Residuals);
        var lengths = Array.ConvertAll(rows, row => TensorPrimitives.Norm<double>(row));
        return Array.ConvertAll(all, sample =>
            rows.Zip(lengths, (row, length) => length > 0 ? row[sample] / length : 0).ToArray()
        );
    }
}
