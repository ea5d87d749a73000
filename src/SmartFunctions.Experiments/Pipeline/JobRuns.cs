using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>Tells by their names that a stage's files come from two runs of a job.</summary>
internal static partial class JobRuns
{
    private const string Uuid = "[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}";

    /// <summary>In the names of Spark, Databricks and Delta, all that follows the part's number may change.</summary>
    private const string OfPart = $@"(?<=part-[0-9]+-)(tid-[0-9]+-)?{Uuid}[^/]*\z";

    /// <summary>
    /// The concern about files that overlap, if two uploads sent them or two differ only in a random id.
    /// </summary>
    public static Warning? Find(string[] names) => Find(names, AnyId());

    /// <summary>
    /// The same, for input whose files may well have random names. Only the ids of numbered parts count.
    /// </summary>
    public static Warning? FindAmongParts(string[] names) => Find(names, PartId());

    private static Warning? Find(string[] names, Regex id)
    {
        var twins = names
            .GroupBy(name => id.Replace(UploadName.Restore(name), "*"))
            .Where(same => same.Key.Contains('*', StringComparison.Ordinal));
        var uploads = names.DistinctBy(UploadName.BatchOf);
        return
            twins.Select(same => same.ToArray()).Prepend([.. uploads]).FirstOrDefault(same => same.Length > 1)
                is [var one, var other, ..]
            ? Concern.OverlappingParts.Raise(
                $"{one} and {other} come from two runs of a job, and the runs overlap: their rows would count as",
                $"replicates. Keep the files of one run."
            )
            : null;
    }

    [GeneratedRegex(OfPart)]
    private static partial Regex PartId();

    [GeneratedRegex($@"{OfPart}|{Uuid}(?=[^/]*\z)")]
    private static partial Regex AnyId();
}
