using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// How a stage's files share their units. Parts of one batch share none, and files of replicates share nearly all.
/// Anything between, or the parts of two runs of a job, is more likely a leftover than a second measurement.
/// </summary>
/// <param name="Rows">For each of the plan's files, its rows of units that are no controls.</param>
/// <param name="Shared">Those of them whose unit is in another file too.</param>
/// <param name="Surplus">Those of them whose unit also has more rows than were asked of it.</param>
/// <param name="MostAlone">The most rows, for each that was asked, of a unit that is in one file.</param>
/// <param name="LeastSurplus">The fewest such of a unit with a surplus.</param>
internal sealed partial record PartOverlap(
    long[] Rows,
    long[] Shared,
    long[] Surplus,
    double MostAlone,
    double LeastSurplus
)
{
    /// <summary>A file may share this much unasked, such as the reference compounds of each plate.</summary>
    private const double StrayShare = 0.02;

    /// <summary>A file of replicates shares at least this much. The rest failed in the others.</summary>
    private const double ReplicateShare = 0.9;

    private const int Several = -1;

    /// <summary>Null where the rows do not say their files, since there is only one.</summary>
    public static PartOverlap? Of(MatchedRows matched, int files)
    {
        var fileOfRow = matched.Rows.Files;
        if (fileOfRow.Length == 0)
        {
            return null;
        }

        var units = matched.Units.Histories;
        var fileOfUnit = FileOfEachUnit(matched);
        var tally = new PartOverlap(new long[files], new long[files], new long[files], 0, double.MaxValue);
        var (mostAlone, leastSurplus) = (tally.MostAlone, tally.LeastSurplus);
        for (var row = 0; row < fileOfRow.Length; row++)
        {
            var unit = matched.UnitOfRow[row];
            if (units.Roles.Length > 0 && (units.Roles[unit] & (Role.Negative | Role.Positive)) != 0)
            {
                continue;
            }

            var load = (double)matched.RowsOfUnit[unit] / Math.Max(1, units.RepeatsOf(unit));
            tally.Rows[fileOfRow[row]]++;
            if (fileOfUnit[unit] != Several)
            {
                mostAlone = Math.Max(mostAlone, load);
                continue;
            }

            tally.Shared[fileOfRow[row]]++;
            if (load > 1)
            {
                tally.Surplus[fileOfRow[row]]++;
                leastSurplus = Math.Min(leastSurplus, load);
            }
        }

        return tally with
        {
            MostAlone = mostAlone,
            LeastSurplus = leastSurplus,
        };
    }

    public PartOverlap Plus(PartOverlap other)
    {
        static long[] Sum(long[] one, long[] two) => [.. one.Zip(two, (first, second) => first + second)];
        return new(
            Sum(Rows, other.Rows),
            Sum(Shared, other.Shared),
            Sum(Surplus, other.Surplus),
            Math.Max(MostAlone, other.MostAlone),
            Math.Min(LeastSurplus, other.LeastSurplus)
        );
    }

    /// <summary>The concern about these files, if there is one.</summary>
    /// <param name="names">The names of the plan's files.</param>
    public IEnumerable<Warning> Judge(string[] names)
    {
        int[] files = [.. Enumerable.Range(0, names.Length).Where(file => Rows[file] > 0)];
        var overlapping = Array.FindAll(files, file => Surplus[file] > StrayShare * Rows[file]);

        // Where one file has as many rows of a unit as several have together, a table was split without regard to ids.
        if (overlapping.Length == 0 || LeastSurplus <= MostAlone)
        {
            yield break;
        }

        double ShareOf(int file) => (double)Shared[file] / Rows[file];
        var (most, least) = (overlapping.MaxBy(ShareOf), files.MinBy(ShareOf));
        if (TwoRuns([.. files.Select(file => names[file])]) is [var one, var other])
        {
            yield return Concern.OverlappingParts.Raise(
                $"{one} and {other} come from two runs of a job, and the runs overlap: their rows would count as",
                $"replicates. Keep the files of one run."
            );
        }
        else if (ShareOf(least) < ReplicateShare)
        {
            yield return Concern.OverlappingParts.Raise(
                $"the files overlap unevenly: {ShareOf(most):0%} of the rows of {names[most]} are for units that another file has",
                $"too, and {ShareOf(least):0%} of those of {names[least]}. Such rows would count as replicates. Leave out any file of",
                $"an earlier try."
            );
        }
    }

    private static int[] FileOfEachUnit(MatchedRows matched)
    {
        var fileOfRow = matched.Rows.Files;
        var fileOfUnit = new int[matched.Units.Ids.Count];
        for (var row = 0; row < fileOfRow.Length; row++)
        {
            fileOfUnit[matched.UnitOfRow[row]] = fileOfRow[row];
        }

        for (var row = 0; row < fileOfRow.Length; row++)
        {
            ref var file = ref fileOfUnit[matched.UnitOfRow[row]];
            file = file == fileOfRow[row] ? file : Several;
        }

        return fileOfUnit;
    }

    /// <summary>Two files that two uploads have sent, or whose paths differ only in the id of their job.</summary>
    private static string[]? TwoRuns(string[] names) =>
        names.DistinctBy(UploadName.BatchOf).ToArray() is [var one, var other, ..]
            ? [one, other]
            : names
                .Where(name => JobId().IsMatch(Path.GetFileName(UploadName.Restore(name))))
                .GroupBy(name => JobId().Replace(UploadName.Restore(name), ""))
                .Select(same => same.Take(2).ToArray())
                .FirstOrDefault(same => same.Length == 2);

    /// <summary>What follows a part's number in the names that Spark, Databricks and Delta give.</summary>
    [GeneratedRegex(@"(?<=part-[0-9]+-)(tid-[0-9]+-)?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}[^/]*\z")]
    private static partial Regex JobId();
}
