using SmartFunctions.Core;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// How a stage's files share their units. Parts of one batch share none, and files of replicates share nearly all.
/// Anything between, or the parts of two runs of a job, is more likely a leftover than a second measurement.
/// </summary>
/// <param name="Rows">For each of the plan's files, its rows of units that are no controls.</param>
/// <param name="Shared">Those of them whose unit is in another file too.</param>
/// <param name="Surplus">Those of them whose unit also has more rows than were asked of it.</param>
/// <param name="Least">The fewest rows that a file has of a unit, for each that was asked.</param>
/// <param name="Most">The most.</param>
internal sealed record PartOverlap(long[] Rows, long[] Shared, long[] Surplus, double Least, double Most)
{
    /// <summary>A file may share this much unasked, such as the reference compounds of each plate.</summary>
    private const double StrayShare = 0.02;

    /// <summary>
    /// If replicates were dealt to files by chance, and a file shares this many, about ten pairs of them lie within one
    /// file. With fewer, none may.
    /// </summary>
    private const int TellingRows = 20;

    /// <summary>A file of replicates shares at least this much. The rest failed in the others.</summary>
    private const double ReplicateShare = 0.9;

    /// <summary>
    /// Null where the rows do not say their files, since there is only one. They are in the files' order.
    /// </summary>
    public static PartOverlap? Of(MatchedRows matched, int files)
    {
        var fileOfRow = matched.Rows.Files;
        if (fileOfRow.Length == 0)
        {
            return null;
        }

        var units = matched.Units.Histories;
        var tally = new PartOverlap(new long[files], new long[files], new long[files], double.MaxValue, 0);
        var (least, most) = (tally.Least, tally.Most);
        var inFile = new int[matched.Units.Ids.Count];
        for (int start = 0, end; start < fileOfRow.Length; start = end)
        {
            var file = fileOfRow[start];
            end = fileOfRow.AsSpan(start).IndexOfAnyExcept(file) is >= 0 and var length
                ? start + length
                : fileOfRow.Length;
            foreach (var unit in matched.UnitOfRow.AsSpan(start..end))
            {
                inFile[unit]++;
            }

            foreach (var unit in matched.UnitOfRow.AsSpan(start..end))
            {
                var (here, all, asked) = (inFile[unit], matched.RowsOfUnit[unit], Math.Max(1, units.RepeatsOf(unit)));
                inFile[unit] = 0;
                if (here > 0 && !IsControl(units, unit))
                {
                    tally.Rows[file] += here;
                    tally.Shared[file] += all > here ? here : 0;
                    tally.Surplus[file] += all > Math.Max(here, asked) ? here : 0;
                    least = Math.Min(least, (double)here / asked);
                    most = Math.Max(most, (double)here / asked);
                }
            }
        }

        return tally with
        {
            Least = least,
            Most = most,
        };
    }

    public PartOverlap Plus(PartOverlap other)
    {
        static long[] Sum(long[] one, long[] two) => [.. one.Zip(two, (first, second) => first + second)];
        return new(
            Sum(Rows, other.Rows),
            Sum(Shared, other.Shared),
            Sum(Surplus, other.Surplus),
            Math.Min(Least, other.Least),
            Math.Max(Most, other.Most)
        );
    }

    /// <summary>The concern about these files, if there is one.</summary>
    /// <param name="names">The names of the plan's files.</param>
    public Warning? Judge(string[] names)
    {
        int[] files = [.. Enumerable.Range(0, names.Length).Where(file => Rows[file] > 0)];
        var overlapping = Array.FindAll(files, file => Surplus[file] > StrayShare * Rows[file]);
        if (overlapping.Length == 0)
        {
            return null;
        }

        double ShareOf(int file) => (double)Shared[file] / Rows[file];
        var (most, least) = (overlapping.MaxBy(ShareOf), files.MinBy(ShareOf));

        // A table whose units have several rows leaves uneven numbers of them in a file, if it is split regardless of
        // ids.
        var mayBeOneTable = Least < Most || overlapping.All(file => Surplus[file] < TellingRows);
        var isWhole = files.All(file => Shared[file] == Rows[file]);
        var runs = mayBeOneTable && !isWhole ? null : JobRuns.Find([.. files.Select(file => names[file])]);
        return runs is not null || mayBeOneTable || ShareOf(least) >= ReplicateShare
            ? runs
            : Concern.OverlappingParts.Raise(
                $"the files overlap unevenly: {ShareOf(most):0%} of the",
                $"rows of {names[most]} are for units that another file has",
                $"too, and {ShareOf(least):0%} of those of {names[least]}.",
                $"Such rows would count as replicates. Leave out any file of",
                $"an earlier try."
            );
    }

    private static bool IsControl(UnitHistories units, int unit) =>
        units.Roles.Length > 0 && (units.Roles[unit] & (Role.Negative | Role.Positive)) != 0;
}
